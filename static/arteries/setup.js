// The set-up check: play the server's steps, and send it what the microphone heard of each.

import { ADVICE } from "../capture/advice.js";
import { api, upload } from "../core/api.js";
import { phrase } from "../core/language.js";

// Only the end of a step is kept, which allows 0.4 s for sound to go out and come back.
const STEP_S = 0.75;
const CLIP_S = 0.25;
const STEP_FADE_S = 0.08;
const FIRST_FADE_S = 0.5;
const LOWEST_RATE_HZ = 44100;
const MEMORY = "auricle.artery-tones";
const NO_SOUND = phrase("The microphone has stopped sending sound. Check the plug, and try again.");

// The best tones belong to the hardware, so they are kept in this browser, by input.
function memory() {
  try {
    return { ...JSON.parse(localStorage.getItem(MEMORY)) };
  } catch {
    return {};
  }
}

function remember(input, tonesHz) {
  try {
    localStorage.setItem(MEMORY, JSON.stringify({ ...memory(), [input]: tonesHz }));
  } catch {
    // Storage is blocked, so the next exam scans again.
  }
}

function listen({ sensor, tones, signal }, steps, onProgress) {
  const { rateHz, channels, context } = sensor;
  const length = Math.round(CLIP_S * rateHz);
  const startS = context.currentTime + 0.1;
  const endsS = steps.map((_, index) => startS + FIRST_FADE_S + (index + 1) * STEP_S);
  steps.forEach((step, index) => {
    const fadeS = index ? STEP_FADE_S : FIRST_FADE_S;
    tones.play(step, { fromS: endsS[index - 1] ?? startS, untilS: endsS[index], fadeS });
  });
  const starts = endsS.map((endS) => Math.round(endS * rateHz) - length);
  const sound = new DataView(new ArrayBuffer(2 * length * steps.length));
  const { promise, resolve, reject } = withResolvers();
  const giveUp = () => reject(new Error(NO_SOUND));
  let watchdog = setTimeout(giveUp, 10_000);
  const unsubscribe = sensor.on("block", ({ first, samples }) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(giveUp, 10_000);
    const end = first + samples.length / channels;
    starts.forEach((start, clip) => {
      for (let frame = Math.max(first, start); frame < Math.min(end, start + length); frame++) {
        const sample = Math.max(-1, Math.min(1, samples[(frame - first) * channels]));
        sound.setInt16(2 * (clip * length + frame - start), Math.round(32767 * sample), true);
      }
    });
    onProgress(Math.max(0, (end / rateHz - startS) / (endsS.at(-1) - startS)));
    if (end >= starts.at(-1) + length) resolve(new File([sound], "clips"));
  });
  signal.addEventListener("abort", () => reject(signal.reason));
  return promise.finally(() => {
    clearTimeout(watchdog);
    unsubscribe();
    tones.stop();
  });
}

function withResolvers() {
  const made = {};
  made.promise = new Promise((resolve, reject) => Object.assign(made, { resolve, reject }));
  return made;
}

async function runStage(rig, stage, onProgress) {
  const query = { ...stage, rate_hz: rig.sensor.rateHz };
  const steps = await api("GET", `artery-setup/?${new URLSearchParams(query)}`);
  rig.signal.throwIfAborted();
  return upload("artery-setup/", { ...query, sound: await listen(rig, steps, onProgress) });
}

/**
 * Resolves with {tones_hz, level, phase_noise_rad, fault, message}. `rig` is {sensor, tones,
 * signal}; `onProgress` takes a caption and the share done. Tones are scanned on an input's first
 * exam, and again after a check that fails.
 */
export async function checkSetup(rig, onProgress) {
  const { settings, rateHz, advice } = rig.sensor;
  if (rateHz < LOWEST_RATE_HZ || advice.includes(ADVICE.narrow)) throw new Error(ADVICE.narrow);
  if (settings.voice_processing.length) {
    throw new Error(
      phrase(
        "This browser keeps its voice processing on, which removes the tones. " +
          "Try Chrome, Edge or Firefox.",
      ),
    );
  }
  const known = memory()[settings.input];
  remember(settings.input, undefined);
  const parts = known ? 1 : 2;
  let setup = await runStage(
    rig,
    { stage: "volume", ...known && { left_hz: known[0], right_hz: known[1] } },
    (share) => onProgress(phrase("Finding the right volume"), share / parts),
  );
  if (!known && [null, "too_quiet"].includes(setup.fault)) {
    setup = await runStage(
      rig,
      { stage: "scan", level: setup.level },
      (share) =>
        onProgress(phrase("Finding the clearest tones for these earphones"), (1 + share) / 2),
    );
  }
  if (!setup.fault) remember(settings.input, setup.tones_hz);
  return setup;
}
