// Keeps the screen on during a recording, and speaks up if the sound stops coming.

import { t } from "../core/language.js";
import { question } from "../core/question.js";

const STOPPED_MS = 3000;
const PAUSED = t(
  "A call, an alarm or a locked screen can do this. What was recorded so far is kept.",
);

/** The patient keeps still, so no touch keeps the screen awake. A lock ends when a page is hidden. */
export function keepAwake(signal) {
  const hold = () =>
    document.hidden || navigator.wakeLock?.request("screen").then((lock) => {
      if (signal.aborted) lock.release();
      signal.addEventListener("abort", () => lock.release());
    }).catch(() => {});
  document.addEventListener("visibilitychange", hold, { signal });
  hold();
}

export function watchForInterruptions(sensor, { stop, signal }) {
  let timer, asked;
  const resume = () => sensor.context?.resume().catch(() => {});

  async function ask() {
    asked = question(t("The recording has paused"), PAUSED, [t("Go on"), t("Stop and save")]);
    const answer = await asked.answer;
    if (signal.aborted) return;
    if (answer === 1) return stop();
    resume();
    heard();
  }

  function heard() {
    asked?.close();
    asked = null;
    clearTimeout(timer);
    timer = setTimeout(ask, STOPPED_MS);
  }

  keepAwake(signal);
  heard();
  const unsubscribe = sensor.on("block", heard);
  document.addEventListener("visibilitychange", () => document.hidden || resume(), { signal });
  signal.addEventListener("abort", () => {
    unsubscribe();
    clearTimeout(timer);
    asked?.close();
  });
}
