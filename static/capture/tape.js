// Keeps a sensor's latest sound, to be sent to an endpoint as bare samples.

import { phrase } from "../core/language.js";

const KEPT_S = 30;
/** Enough for gestures and heart sounds. */
export const BODY_RATE_HZ = 4000;

export class Tape {
  #blocks = []; // of {first, samples}, with `first` counted from the tape's start
  #frames = 0;
  #origin = null;
  #sensor;
  #step;
  #unsubscribe;
  #waiting = null;
  #fault = null;

  /** With `aboutHz`, runs of samples are averaged down to about that rate. */
  constructor(sensor, aboutHz = sensor.rateHz) {
    this.#sensor = sensor;
    this.#step = Math.max(1, Math.round(sensor.rateHz / aboutHz));
    this.format = {
      rate_hz: Math.round(sensor.rateHz / this.#step),
      channels: Math.min(2, sensor.channels),
    };
    this.#unsubscribe = [
      sensor.on("block", (block) => this.#add(block)),
      sensor.on(
        "ended",
        () => this.close(phrase("The input was unplugged. Plug it in, and try again.")),
      ),
    ];
  }

  get seconds() {
    return this.#frames / this.#sensor.rateHz;
  }

  /** Resolves when the tape is that long. Rejects if it is closed, or if no sound comes. */
  async until(seconds) {
    while (!this.#fault && this.seconds < seconds) {
      const timer = setTimeout(
        () => this.close(phrase("No sound arrived. Check the plug.")),
        15000,
      );
      await new Promise((resolve) => this.#waiting = resolve);
      clearTimeout(timer);
    }
    if (this.#fault) throw this.#fault;
  }

  /** The sound from that time to now. What the sensor lost is silent. */
  since(seconds) {
    const start = Math.round(seconds * this.#sensor.rateHz);
    const frames = Math.floor((this.#frames - start) / this.#step);
    const { channels } = this.format;
    const sound = new Float32Array(frames * channels);
    for (const { first, samples } of this.#blocks) {
      const count = samples.length / this.#sensor.channels;
      for (let frame = Math.max(0, start - first); frame < count; frame++) {
        const to = Math.floor((first + frame - start) / this.#step);
        for (let channel = 0; to < frames && channel < channels; channel++) {
          const sample = samples[frame * this.#sensor.channels + channel];
          sound[to * channels + channel] += sample / this.#step;
        }
      }
    }
    return new Blob([sound]);
  }

  close(reason = "") {
    for (const unsubscribe of this.#unsubscribe) unsubscribe();
    this.#fault ??= new Error(reason);
    this.#waiting?.();
  }

  #add({ first, samples }) {
    this.#origin ??= first;
    this.#blocks.push({ first: first - this.#origin, samples });
    this.#frames = first - this.#origin + samples.length / this.#sensor.channels;
    while (this.#blocks[0].first < this.#frames - KEPT_S * this.#sensor.rateHz) {
      this.#blocks.shift();
    }
    this.#waiting?.();
  }
}
