const PAGE = 4096;
export const KEPT_S = 300;

/** The last minutes of a live signal, by position. What never arrived reads as NaN. */
export class TraceBuffer {
  rateHz = 0;
  start = Infinity;
  end = 0;
  #pages = new Map();
  #keepS;

  constructor(keepS = KEPT_S) {
    this.#keepS = keepS;
  }

  get startS() {
    return this.rateHz ? Math.max(this.start / this.rateHz, this.endS - this.#keepS) : 0;
  }

  get endS() {
    return this.rateHz ? this.end / this.rateHz : 0;
  }

  /** Take interleaved samples. Of several channels, `channel` is kept. */
  add({ first, rateHz, channels = 1, samples }, channel = 0) {
    this.rateHz = rateHz;
    const frames = samples.length / channels;
    let page;
    for (let frame = 0; frame < frames; frame++) {
      const place = (first + frame) % PAGE;
      if (!page || !place) page = this.#page(Math.floor((first + frame) / PAGE));
      page[place] = samples[frame * channels + channel];
    }
    this.start = Math.min(this.start, first);
    this.end = Math.max(this.end, first + frames);
    for (const number of this.#pages.keys()) {
      if ((number + 1) * PAGE < this.end - this.#keepS * rateHz) this.#pages.delete(number);
    }
  }

  read(startS, endS) {
    const first = Math.round(startS * this.rateHz);
    const samples = new Float32Array(Math.round((endS - startS) * this.rateHz)).fill(NaN);
    for (let number = Math.floor(first / PAGE); number * PAGE < first + samples.length; number++) {
      const offset = number * PAGE - first;
      const part = this.#pages.get(number)?.subarray(Math.max(0, -offset), samples.length - offset);
      if (part) samples.set(part, Math.max(0, offset));
    }
    return samples;
  }

  #page(number) {
    if (!this.#pages.has(number)) this.#pages.set(number, new Float32Array(PAGE).fill(NaN));
    return this.#pages.get(number);
  }
}

/** The mean of the samples that are there, and their furthest distance from it. */
export function levelOf(samples) {
  let sum = 0, count = 0, low = Infinity, high = -Infinity;
  for (let index = 0; index < samples.length; index++) {
    const sample = samples[index];
    if (Number.isNaN(sample)) continue;
    sum += sample;
    count++;
    if (sample < low) low = sample;
    if (sample > high) high = sample;
  }
  const middle = count ? sum / count : 0;
  return { middle, peak: Math.max(1e-6, high - middle, middle - low) };
}
