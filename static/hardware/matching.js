// Playing the probe while the board steps, and gathering what the input hears meanwhile.

import { phrase } from "../core/language.js";

const STALLED_MS = 10000;

/**
 * Resolves with interleaved samples that begin as the probe does. Latency need not be known: the
 * server finds the steps in the sound.
 */
export async function hearSweep({ sensor, board, probe, plan }) {
  const { context, rateHz, channels } = sensor;
  const source = new AudioBufferSourceNode(context, { buffer: probe });
  source.connect(sensor.earphones ?? context.destination);
  const startS = context.currentTime + 0.05;
  const origin = Math.round(startS * rateHz);
  const heard = new Float32Array(Math.round(plan.listenS * rateHz) * channels);
  const cleanUps = [() => source.disconnect()];
  try {
    await new Promise((resolve, reject) => {
      let sweep;
      const stall = setTimeout(
        () => reject(new Error(phrase("No sound is coming in. Check the board's audio cable."))),
        STALLED_MS,
      );
      cleanUps.push(
        () => clearTimeout(stall),
        sensor.on("ended", (reason) => reject(new Error(reason))),
        sensor.on("block", ({ first, samples }) => {
          const at = (first - origin) * channels;
          if (at < heard.length) {
            heard.set(samples.subarray(Math.max(0, -at), heard.length - at), Math.max(0, at));
          }
          if (!sweep && context.currentTime >= startS + plan.leadS) {
            sweep = board.sweep(plan.taps, plan.dwellMs);
            sweep.catch(reject);
          }
          if (at + samples.length >= heard.length) resolve(sweep);
        }),
      );
      source.start(startS);
    });
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
  return heard;
}
