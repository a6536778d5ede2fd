// The recording itself: keep the tones on until the server has a precise answer.

import { phrase } from "../core/language.js";

export const LONGEST_S = 180;
const READINGS_TO_BELIEVE_A_FAULT = 4;
const PLUG_MOVED = phrase("The exam stopped because a plug was moved.");

/** `tones` and `setup` come from the guide; a sensor that is no microphone has neither. */
export function measure({ sender, watcher, tones, setup, signal }) {
  let faulty = 0;
  const unsubscribe = [
    watcher.on("live.artery", ({ finished, fault, advice }) => {
      faulty = fault ? faulty + 1 : 0;
      if (finished) stop();
      // Beats from before the mistake is mended must not share a recording with those after it.
      else if (faulty >= READINGS_TO_BELIEVE_A_FAULT) stop(advice);
    }),
    sender.on("progress", (seconds) => seconds >= LONGEST_S && stop()),
  ];
  // Without its plug, a device would play the tones through its loudspeaker.
  const moved = () => stop(PLUG_MOVED);

  function silence() {
    tones?.stop();
    for (const end of unsubscribe) end();
    navigator.mediaDevices?.removeEventListener("devicechange", moved);
  }

  function stop(reason = "") {
    sender.stop(reason);
    silence();
  }

  if (tones) navigator.mediaDevices.addEventListener("devicechange", moved);
  tones?.play(setup);
  sender.done.then(silence);
  if (signal.aborted) silence();
  signal.addEventListener("abort", silence);
  return stop;
}
