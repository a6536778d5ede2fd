// The audio clock stands still during a call or an alarm, and for moments on a busy device, so it
// is checked against the wall's.

/** An unmarked loss moves every later beat, so more than this would pass for an uneven rhythm. */
const LOST_MS = 30;
/** A busy device delivers late and then catches up, which loses nothing. */
const CATCH_UP_MS = 400;
/** The two clocks may differ by this share. */
const DRIFT = 0.002;
/** After a loss, a microphone first gives up to 70 ms that the browser had queued before it. */
const STALE_MS = 100;

/** Moves blocks later by the time that was lost before them. One with no `atMs` is not moved. */
export class Clock {
  #usualLagMs = Infinity;
  #lostFrames = 0;
  #late = [];
  #next = null; // the position that follows the last block
  #freshFrom = 0;

  constructor({ rateHz, channels, isMicrophone }) {
    Object.assign(this, { rateHz, channels, isMicrophone });
  }

  /** The blocks whose place is now known. */
  push(block) {
    if (block.atMs === undefined) return [block];
    const frames = block.samples.length / this.channels;
    const lagMs = block.atMs - 1000 * (block.first + frames) / this.rateHz;
    this.#late.push({ ...block, lagMs });
    return this.#release(block.first - CATCH_UP_MS * this.rateHz / 1000);
  }

  /** Takes what is still late to have come after a loss. */
  flush() {
    return this.#release(Infinity);
  }

  // Each block is judged by itself and those after it, since a second loss may follow the first.
  #release(overdueFrame) {
    const placed = [];
    while (this.#late.length) {
      const { first, samples } = this.#late[0];
      const lagMs = Math.min(...this.#late.map(({ lagMs }) => lagMs));
      if (lagMs - this.#usualLagMs < LOST_MS) {
        const driftMs = 1000 * DRIFT * samples.length / this.channels / this.rateHz;
        this.#usualLagMs = Math.min(lagMs, this.#usualLagMs + driftMs);
      } else if (first <= overdueFrame) {
        this.#lostFrames += Math.round((lagMs - this.#usualLagMs) * this.rateHz / 1000);
        this.#usualLagMs = lagMs;
      } else break;
      this.#late.shift();
      placed.push({ first: first + this.#lostFrames, samples });
    }
    return this.isMicrophone ? placed.flatMap((block) => this.#withoutStale(block)) : placed;
  }

  #withoutStale({ first, samples }) {
    const lostMs = 1000 * (first - (this.#next ?? first)) / this.rateHz;
    if (lostMs >= LOST_MS / 2) this.#freshFrom = first + Math.round(STALE_MS * this.rateHz / 1000);
    this.#next = first + samples.length / this.channels;
    const stale = Math.max(0, this.#freshFrom - first);
    const fresh = samples.subarray(stale * this.channels);
    return fresh.length ? [{ first: first + stale, samples: fresh }] : [];
  }
}
