// The audio clock stands still during a call or an alarm, so it is checked against the wall's.

const LOST_MS = 100;
/** A busy device delivers late and then catches up, which loses nothing. */
const CATCH_UP_MS = 400;
/** The two clocks may differ by this share. */
const DRIFT = 0.002;

/** Moves blocks later by the time that was lost before them. One with no `atMs` is not moved. */
export class Clock {
  #usualLagMs = Infinity;
  #lostFrames = 0;
  #late = [];

  constructor({ rateHz, channels }) {
    Object.assign(this, { rateHz, channels });
  }

  /** The blocks whose place is now known. */
  push(block) {
    if (block.atMs === undefined) return [block];
    const frames = block.samples.length / this.channels;
    const lagMs = block.atMs - 1000 * (block.first + frames) / this.rateHz;
    this.#late.push({ ...block, lagMs });
    if (lagMs - this.#usualLagMs < LOST_MS) {
      this.#usualLagMs = Math.min(lagMs, this.#usualLagMs + 1000 * DRIFT * frames / this.rateHz);
      return this.#release();
    }
    return 1000 * (block.first - this.#late[0].first) / this.rateHz < CATCH_UP_MS
      ? []
      : this.flush();
  }

  /** Takes what is still late to have come after a loss. */
  flush() {
    if (!this.#late.length) return [];
    const lagMs = Math.min(...this.#late.map(({ lagMs }) => lagMs));
    this.#lostFrames += Math.round((lagMs - this.#usualLagMs) * this.rateHz / 1000);
    this.#usualLagMs = lagMs;
    return this.#release();
  }

  #release() {
    const moved = ({ first, samples }) => ({ first: first + this.#lostFrames, samples });
    return this.#late.splice(0).map(moved);
  }
}
