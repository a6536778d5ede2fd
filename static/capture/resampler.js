// Lowers a stream's rate with no delay: output sample n is the sound at n / outHz seconds.

export const KEPT_SHARE = 0.44;
/** Up to that share of the new rate the gain is 1, and no alias is louder than this. */
const ALIAS_DB = 100;

const gcd = (a, b) => b ? gcd(b, a % b) : a;

function bessel(x) {
  let [sum, term] = [1, 1];
  for (let k = 1; term > 1e-12 * sum; k++) sum += term *= (x / (2 * k)) ** 2;
  return sum;
}

/** A Kaiser-windowed sinc, centred `offset` of a sample after tap `reach`. Its taps add up to 1. */
function taps(ratio, reach, offset) {
  const beta = 0.1102 * (ALIAS_DB - 8.7);
  const all = Float64Array.from({ length: 2 * reach + 1 }, (_, tap) => {
    const from = tap - reach - offset;
    const angle = Math.PI * from / ratio;
    const window = bessel(beta * Math.sqrt(1 - (from / (reach + 1)) ** 2));
    return window * (angle ? Math.sin(angle) / angle : 1);
  });
  const sum = all.reduce((a, b) => a + b);
  return all.map((tap) => tap / sum);
}

/** Blocks are {first, samples}, as a Sensor gives them. A gap stays a gap, and is not filtered. */
export class Resampler {
  #held = new Float32Array(0);
  #heldFrom = 0; // the position of the first frame held
  #end = null;
  #next = 0;
  #phases = new Map();

  constructor({ inHz, outHz, channels }) {
    const common = gcd(inHz, outHz);
    Object.assign(this, { down: inHz / common, up: outHz / common, channels });
    const transition = 2 * Math.PI * (1 - 2 * KEPT_SHARE) * outHz / inHz;
    this.reach = Math.ceil((ALIAS_DB - 8) / (2.285 * transition) / 2);
  }

  /** The blocks that are now complete, of which there may be none. */
  push({ first, samples }) {
    const done = first === this.#end ? [] : this.flush();
    if (this.#end === null) {
      this.#held = this.#repeated(samples.subarray(0, this.channels));
      this.#heldFrom = first - this.reach;
      this.#next = Math.ceil(first * this.up / this.down);
    }
    this.#end = first + samples.length / this.channels;
    return [...done, ...this.#filter(samples, this.#end - this.reach)];
  }

  /** The rest of the present run, as if its last sample went on. */
  flush() {
    if (this.#end === null) return [];
    const rest = this.#filter(this.#repeated(this.#held.subarray(-this.channels)), this.#end);
    this.#end = null;
    return rest;
  }

  #repeated(frame) {
    const length = this.reach * this.channels;
    return Float32Array.from({ length }, (_, index) => frame[index % this.channels]);
  }

  #filter(fresh, until) {
    const { up, down, reach, channels } = this;
    const held = new Float32Array(this.#held.length + fresh.length);
    held.set(this.#held);
    held.set(fresh, this.#held.length);
    const first = this.#next;
    const count = Math.max(0, Math.ceil(until * up / down) - first);
    const samples = new Float32Array(count * channels);
    for (let frame = 0; frame < count; frame++) {
      const phase = (first + frame) * down % up;
      if (!this.#phases.has(phase)) this.#phases.set(phase, taps(down / up, reach, phase / up));
      const weights = this.#phases.get(phase);
      const start = ((first + frame) * down - phase) / up - reach - this.#heldFrom;
      for (let channel = 0; channel < channels; channel++) {
        let sum = 0;
        let at = start * channels + channel;
        for (let tap = 0; tap < weights.length; tap++, at += channels) {
          sum += weights[tap] * held[at];
        }
        samples[frame * channels + channel] = sum;
      }
    }
    this.#next += count;
    const spent = Math.floor(this.#next * down / up) - reach - this.#heldFrom;
    this.#held = held.subarray(spent * channels);
    this.#heldFrom += spent;
    return count ? [{ first, samples }] : [];
  }
}
