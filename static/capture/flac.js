// One FLAC frame (RFC 9639) of 16-bit sound. No browser has an encoder that works frame by frame.

const ORDER = 8;
const TAP_BITS = 14;
const MOST_SPLITS = 3;

class Bits {
  bytes = [];
  #free = 0;

  /** Adds a number's lowest bits, with the highest of them first. */
  put(value, width) {
    while (width--) {
      if (!this.#free) [this.bytes[this.bytes.length], this.#free] = [0, 8];
      this.bytes[this.bytes.length - 1] |= (width < 32 && value >> width & 1) << --this.#free;
    }
  }

  /** Fills the last byte, and adds the checksum of all so far. */
  check(polynomial, width) {
    let sum = 0;
    for (const byte of this.bytes) {
      sum ^= byte << width - 8;
      for (let bit = 0; bit < 8; bit++) sum = sum << 1 ^ (sum >> width - 1 ? polynomial : 0);
    }
    this.#free = 0;
    this.put(sum, width);
  }
}

/** Burg's method: each earlier sample's share in the next, while more than rounding is left. */
function predictor(samples) {
  const [ahead, behind] = [Float64Array.from(samples), Float64Array.from(samples)];
  let taps = [];
  for (let order = 1; order <= ORDER && 4 * order < samples.length; order++) {
    let [product, energy] = [0, 0];
    for (let n = order; n < samples.length; n++) {
      product += ahead[n] * behind[n - 1];
      energy += ahead[n] ** 2 + behind[n - 1] ** 2;
    }
    if (energy < samples.length) break;
    const share = 2 * product / energy;
    taps = [...taps.map((tap, n) => tap - share * taps.at(-1 - n)), share];
    for (let n = samples.length - 1; n >= order; n--) {
      behind[n] = behind[n - 1] - share * ahead[n];
      ahead[n] -= share * behind[n - 1];
    }
  }
  return taps;
}

/** Rounds the taps to whole numbers, each of which takes up the last one's error. */
function rounded(taps) {
  const largest = Math.max(1, ...taps.map(Math.abs));
  const shift = TAP_BITS - 1 - Math.ceil(Math.log2(largest + 0.1));
  let owed = 0;
  const wholes = taps.map((tap) => {
    const whole = Math.round(owed += tap * 2 ** shift);
    owed -= whole;
    return whole;
  });
  return { wholes, shift };
}

/** The Rice code that suits these numbers: how many low bits it keeps, and its size in bits. */
function riceCode(values) {
  const size = (low) => values.reduce((sum, value) => sum + (value >>> low) + 1 + low, 5);
  let low = Math.floor(Math.log2(1 + values.reduce((a, b) => a + b, 0) / values.length));
  while (low && size(low - 1) < size(low)) low--;
  return { values, low, size: size(low) };
}

/** A heart sound's onset is harder to predict than the quiet, so each part gets its own code. */
function bestParts(errors, order) {
  const total = (parts) => parts.reduce((sum, { size }) => sum + size, 0);
  let best;
  for (let splits = 0; splits <= MOST_SPLITS; splits++) {
    const length = errors.length / 2 ** splits;
    if (length % 1 || length <= order) break;
    const part = (_, n) => riceCode(errors.slice(n * length || order, (n + 1) * length));
    const parts = Array.from({ length: 2 ** splits }, part);
    if (!best || total(parts) < total(best)) best = parts;
  }
  return best;
}

function putChannel(bits, samples) {
  const { wholes, shift } = rounded(predictor(samples));
  const order = wholes.length;
  const errors = Array.from(samples, (sample, n) => {
    const sum = wholes.reduce((sum, whole, lag) => sum + whole * samples[n - 1 - lag], 0);
    const error = sample - Math.floor(sum / 2 ** shift);
    return error < 0 ? -2 * error - 1 : 2 * error;
  });
  bits.put((order ? 31 + order : 8) << 1, 8);
  for (const sample of samples.slice(0, order)) bits.put(sample, 16);
  if (order) bits.put(TAP_BITS - 1 << 5 | shift, 9);
  for (const whole of wholes) bits.put(whole, TAP_BITS);
  const parts = bestParts(errors, order);
  bits.put(1 << 4 | Math.log2(parts.length), 6);
  for (const { values, low } of parts) {
    bits.put(low, 5);
    for (const value of values) {
      bits.put(1, 1 + (value >>> low));
      bits.put(value, low);
    }
  }
}

/** The bytes of a frame that holds each channel's whole numbers. Its rate and number mean nothing. */
export function flacBytes(channels) {
  const bits = new Bits();
  const isShort = channels[0].length <= 256;
  for (const byte of [0xff, 0xf8, isShort ? 0x64 : 0x74, channels.length - 1 << 4 | 8, 0]) {
    bits.put(byte, 8);
  }
  bits.put(channels[0].length - 1, isShort ? 8 : 16);
  bits.check(0x107, 8);
  for (const samples of channels) putChannel(bits, samples);
  bits.check(0x18005, 16);
  return bits.bytes;
}
