// How far an ear's heart sounds stand over its noise, and how long that makes an exam.

import { BODY_RATE_HZ, Tape } from "../capture/tape.js";
import { phrase, t } from "../core/language.js";
import { readHeart } from "./reading.js";

export const LONGEST_S = 180;
export const KEEP_STILL = phrase("Keep still and breathe normally.");
const STALE_S = 8;
const [WINDOW_S, CHECK_S] = [6, 90];

/** Drive heart/hearing.html with a `live.heart` reading. One with no figure hides it. */
export function showHearing(root, reading) {
  const db = reading?.heart_over_noise_db ?? null;
  root.hidden = db === null;
  if (db === null) return;
  const { hearing_advice: advice } = reading;
  root.querySelector("meter").value = db;
  root.querySelector("[data-db]").textContent = `${Math.round(db)} dB`;
  const words = advice ? `${t("The sound is faint.")} ${advice}` : t("That is clear enough.");
  const line = root.querySelector("[role=status]");
  if (line.textContent !== words) line.textContent = words;
}

/** A reading's line for the patient, unless that would call a faint sound clear. */
export const coachingOf = ({ quality, advice = "", hearing_advice: isFaint }) =>
  quality === "good" && isFaint ? KEEP_STILL : advice;

/** Give readings of a sensor for a while, or until `signal`. Nothing is recorded. */
export async function checkHearing({ sensor, onReading, signal }) {
  const tape = new Tape(sensor, BODY_RATE_HZ);
  signal.addEventListener("abort", () => tape.close());
  try {
    while (!signal.aborted && tape.seconds < CHECK_S) {
      await tape.until(Math.max(WINDOW_S, tape.seconds + 2));
      const { rate_hz: rateHz, channels } = tape.format;
      const samples = tape.since(tape.seconds - WINDOW_S);
      const reading = await readHeart({ rateHz, channels, samples }, "ear");
      if (!signal.aborted) onReading(reading);
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    tape.close();
  }
}

/**
 * Call `onEnough` once `leastS` are recorded and more beats no longer help, and `onGoingOn` if they
 * do. With no fresh reading, nothing says that they would.
 */
export function recordWhileItHelps({ sender, watcher, leastS, onEnough, onGoingOn }) {
  let helpsUntilS = 0;
  let isGoingOn = false;
  const unsubscribe = [
    watcher.on("live.heart", ({ more_beats_help: helps }) => {
      helpsUntilS = helps ? sender.seconds + STALE_S : 0;
    }),
    sender.on("progress", (seconds) => {
      if (seconds < leastS) return;
      if (seconds >= Math.min(helpsUntilS, LONGEST_S)) onEnough();
      else if (!isGoingOn) onGoingOn(isGoingOn = true);
    }),
    sender.on("stopped", () => unsubscribe.forEach((end) => end())),
  ];
}
