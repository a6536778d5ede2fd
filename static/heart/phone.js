// One place on the chest, heard by a phone's own microphone, at home or in a visit.

import { BODY_RATE_HZ, Tape } from "../capture/tape.js";
import { say } from "../core/dom.js";
import { phrase } from "../core/language.js";
import { announce, BUZZ, hush } from "./announcing.js";
import { readHeart } from "./reading.js";

/** For `Sensor.open`: the system's own input, whichever was chosen for other exams. */
export const PHONE_INPUT = { deviceId: "", channels: 1 };
export const PLACE_IT = phrase("Press the phone on your skin.");
const HEARD = phrase("I can hear your heart. Keep still.");
const NOT_YET = phrase("No heartbeat yet. Move the phone a little.");
const ANYWAY = phrase("I will record now. Keep still.");
const DONE = phrase("Finished. You can lift the phone.");
const UNPLUG = phrase("Unplug or switch off your earphones, so that the phone itself listens.");
const NO_LINE = phrase("I cannot reach the clinic. Check your internet connection.");
// Android calls the phone's own microphone "Headset earpiece".
const EARPHONES =
  /headset(?! earpiece)|headphone|earphone|auricular|bluetooth|hands-?free|airpods|^usb audio$/i;
const WINDOW_S = 4;
const TRY_S = 10;
const STALE_MS = 5000;

/** Drive heart/heard.html. */
export function heartSign(root) {
  let stale;
  const show = (reading) => {
    const isHeard = Boolean(reading) && reading.quality !== "poor";
    root.dataset.heard = isHeard;
    const words = isHeard ? phrase("Heartbeat heard") : phrase("Listening for your heartbeat");
    if (root.dataset.words !== words) say(root.querySelector("strong"), root.dataset.words = words);
    const advice = reading && reading.quality !== "good" ? reading.advice : "";
    say(root.querySelector("[data-advice]"), advice);
    clearTimeout(stale);
    if (reading) stale = setTimeout(show, STALE_MS); // an old beat must not pass for a present one
  };
  show();
  return { show, progress: (share) => root.querySelector("progress").value = share };
}

/** A sensor's own advice assumes that earphones are wanted. */
export const phoneAdvice = ({ settings, advice }) =>
  EARPHONES.test(settings.input) ? UNPLUG : advice.join(" ");

/**
 * Resolves when the recording should begin: once a heartbeat is heard, or after two tries without
 * one, since a very slow or uneven heart is the hardest to find and the most worth recording.
 */
export async function findHeartbeat({ sensor, sign, status, signal }) {
  const tape = new Tape(sensor, BODY_RATE_HZ);
  const giveUp = () => {
    tape.close();
    hush();
  };
  signal.addEventListener("abort", giveUp);
  const tell = (words, buzz) => {
    signal.throwIfAborted();
    status(words);
    return announce(words, buzz);
  };
  let wasAnswered = false;
  async function isFound() {
    const fromS = tape.seconds;
    await tape.until(fromS + WINDOW_S);
    while (tape.seconds < fromS + TRY_S) {
      const { rate_hz: rateHz, channels } = tape.format;
      const samples = tape.since(tape.seconds - WINDOW_S);
      const reading = await readHeart({ rateHz, channels, samples }, "chest").catch(() => null);
      wasAnswered = Boolean(reading);
      sign.show(reading);
      if (reading && reading.quality !== "poor") return true;
      await tape.until(tape.seconds + 1);
    }
  }
  try {
    await tell(PLACE_IT);
    if (await isFound()) return await tell(HEARD, BUZZ.heard);
    const unheard = EARPHONES.test(sensor.settings.input) ? UNPLUG : NOT_YET;
    await tell(wasAnswered ? unheard : NO_LINE, BUZZ.trouble);
    await (await isFound() ? tell(HEARD, BUZZ.heard) : tell(ANYWAY, BUZZ.heard));
  } finally {
    signal.removeEventListener("abort", giveUp);
    tape.close();
  }
}

/** End the recording when a heartbeat has been heard for `enoughS`, or after `longestS`. */
export function recordUntilEnough({ sender, watcher, sign, enoughS, longestS }) {
  let [heardS, readAtS] = [0, 0];
  const unsubscribe = [
    watcher.on("live.heart", (reading) => {
      sign.show(reading);
      if (reading.quality !== "poor") heardS += Math.min(WINDOW_S, sender.seconds - readAtS);
      readAtS = sender.seconds;
    }),
    sender.on("progress", (seconds) => {
      const share = Math.max(heardS / enoughS, seconds / longestS);
      sign.progress(share);
      if (share >= 1) sender.stop();
    }),
    sender.on("stopped", (reason) => {
      for (const end of unsubscribe) end();
      announce(reason || DONE, reason ? BUZZ.trouble : BUZZ.done);
    }),
  ];
}
