const PAGE = 4096;

/** The last minutes of a live signal, by position. What never arrived reads as NaN. */
export class TraceBuffer {
  rateHz = 0;
  end = 0;
  #pages = new Map();
  #keepS;

  constructor(keepS = 300) {
    this.#keepS = keepS;
  }

  get endS() {
    return this.rateHz ? this.end / this.rateHz : 0;
  }

  /** Take interleaved samples. Of several channels, `channel` is kept. */
  add({ first, rateHz, channels = 1, samples }, channel = 0) {
    this.rateHz = rateHz;
    const frames = samples.length / channels;
    for (let frame = 0; frame < frames; frame++) {
      const number = Math.floor((first + frame) / PAGE);
      if (!this.#pages.has(number)) this.#pages.set(number, new Float32Array(PAGE).fill(NaN));
      this.#pages.get(number)[(first + frame) % PAGE] = samples[frame * channels + channel];
    }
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
}
