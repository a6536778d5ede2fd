// What a stream sends, and its binary frames. docs/sockets.md describes them.

import { flacBytes } from "./flac.js";
import { KEPT_SHARE } from "./resampler.js";

const HEART_RATE_HZ = 4000;
const SONAR_RATES_HZ = [16000, 24000, 32000];
export const CLIPPED_LEVEL = 0.995;

/** The lowest rate that holds what the exam needs. A study can ask for all of it. */
export function sentRateHz(sensor, { kind, options }) {
  const needed = {
    ear: HEART_RATE_HZ,
    chest: HEART_RATE_HZ,
    aog: SONAR_RATES_HZ.find((hz) => KEPT_SHARE * hz > Math.max(...options?.tones_hz ?? [7000])),
  }[kind];
  const isWhole = !needed || document.getElementById("full-rate");
  return isWhole ? sensor.rateHz : Math.min(needed, sensor.rateHz);
}

function headed(number, first, bytes) {
  const header = new DataView(new ArrayBuffer(bytes));
  header.setUint32(0, number, true);
  header.setUint32(4, first, true);
  return header;
}

export function plainFrame(number, { first, samples }) {
  const { buffer } = headed(number, first, 8 + samples.byteLength);
  new Float32Array(buffer, 8).set(samples);
  return buffer;
}

/** 16 bits under the frame's own peak, so that a faint input loses nothing, then packed as FLAC. */
export function flacFrame(number, { first, samples }, { channels, clipped }) {
  const peak = samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 1e-30);
  const step = Math.fround(peak / 32767);
  const bytes = flacBytes(Array.from({ length: channels }, (_, channel) => {
    const whole = (_, n) => Math.round(samples[n * channels + channel] / step);
    return Int16Array.from({ length: samples.length / channels }, whole);
  }));
  const header = headed(number, first, 16 + bytes.length);
  header.setFloat32(8, step, true);
  header.setUint32(12, clipped, true);
  new Uint8Array(header.buffer, 16).set(bytes);
  return header.buffer;
}
