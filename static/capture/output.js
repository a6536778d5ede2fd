// Keeping sound audible on an iPhone, where the silent switch mutes Web Audio, and a call, an alarm
// or a locked screen leaves it stopped.

/**
 * A context that plays through the silent switch, and starts again after an interruption.
 * A page that also uses a microphone needs `isRecording`, or Safari would end its input.
 */
export function outputContext({ isRecording = false } = {}) {
  if (navigator.audioSession) {
    navigator.audioSession.type = isRecording ? "play-and-record" : "playback";
  }
  const context = new AudioContext();
  const closed = new AbortController();
  const resume = () => context.state === "running" || context.resume().catch(() => {});
  // A browser may hold sound back until the page is touched.
  for (const name of ["click", "keydown", "visibilitychange"]) {
    document.addEventListener(name, resume, { signal: closed.signal });
  }
  context.addEventListener(
    "statechange",
    () => context.state === "closed" ? closed.abort() : resume(),
  );
  return context;
}
