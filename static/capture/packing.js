// Lossless packing of 16-bit sound, by linear prediction and Rice codes. See docs/sockets.md.

const ORDER = 8;
const UNIT = 32768;
// A correction is a little finer than one step, so the server's rounding is never close to a tie.
const CORRECTION = 63 / 64;

/** Burg's reflection coefficients, in 32768ths, while anything but rounding is left to predict. */
function reflections(samples) {
  const [ahead, behind] = [Float64Array.from(samples), Float64Array.from(samples)];
  const found = [];
  for (let order = 1; order <= ORDER && 4 * order < samples.length; order++) {
    let [product, energy] = [0, 0];
    for (let n = order; n < samples.length; n++) {
      product += ahead[n] * behind[n - 1];
      energy += ahead[n] ** 2 + behind[n - 1] ** 2;
    }
    if (energy < samples.length) break;
    found.push(Math.trunc(-2 * (UNIT - 1) * product / energy));
    const share = found.at(-1) / UNIT;
    for (let n = samples.length - 1; n >= order; n--) {
      behind[n] = behind[n - 1] + share * ahead[n];
      ahead[n] += share * behind[n - 1];
    }
  }
  return found;
}

/** What to add to each prediction, folded so that 0, -1, 1, -2 become 0, 1, 2, 3. */
function corrections(samples, shares) {
  let taps = [];
  for (const share of shares.map((whole) => whole / UNIT)) {
    taps = [...taps.map((tap, n) => tap + share * taps.at(-1 - n)), share];
  }
  const rebuilt = Float64Array.from(samples);
  const folded = [];
  for (let n = taps.length; n < samples.length; n++) {
    const predicted = taps.reduce((sum, tap, lag) => sum - tap * rebuilt[n - 1 - lag], 0);
    const steps = Math.round((samples[n] - predicted) / CORRECTION);
    rebuilt[n] = predicted + steps * CORRECTION;
    folded.push(steps < 0 ? -2 * steps - 1 : 2 * steps);
  }
  return folded;
}

/** One channel's whole numbers, as bytes. */
export function packChannel(samples) {
  const shares = reflections(samples);
  const values = corrections(samples, shares);
  const size = (low) => values.reduce((sum, value) => sum + (value >>> low) + 1 + low, 0);
  let low = Math.floor(Math.log2(1 + values.reduce((a, b) => a + b, 0) / values.length));
  while (low && size(low - 1) < size(low)) low--;

  const start = 2 + 4 * shares.length;
  const bytes = new Uint8Array(start + Math.ceil(size(low) / 8));
  bytes.set([shares.length, low]);
  const view = new DataView(bytes.buffer);
  [...shares, ...samples.slice(0, shares.length)].forEach((whole, n) => {
    view.setInt16(2 + 2 * n, whole, true);
  });
  let at = 8 * start;
  const put = (bit) => bytes[at >> 3] |= bit << (at++ & 7);
  for (const value of values) for (let bit = 0; bit < low; bit++) put(value >>> bit & 1);
  for (const value of values) {
    at += value >>> low;
    put(1);
  }
  return bytes;
}
