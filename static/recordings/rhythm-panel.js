// The review page's rhythm charts, tied to its player.

import { drawIntervals, drawPairs, intervalsOf } from "./rhythm-charts.js";

const [BEFORE_S, AFTER_S] = [0.2, 0.45];
const PAUSE_MS = 2000;
const part = (id) => document.getElementById(id);

export class RhythmPanel {
  #intervals = [];
  #chosen;
  #hear;
  #listening = false;

  /** `hear(startS, endS)` plays a span. */
  constructor(hear) {
    this.#hear = (startS, endS) => hear(Math.max(0, startS - BEFORE_S), endS + AFTER_S);
    part("next-odd").onclick = () => {
      const odd = this.#odd();
      const one = odd.find(({ startS }) => startS > (this.#chosen?.startS ?? -1)) ?? odd[0];
      this.#choose(one.startS, (one.next ?? one).endS);
    };
  }

  async show(series) {
    this.#intervals = series ? intervalsOf(series) : [];
    this.#chosen = undefined;
    part("rhythm").hidden = this.#intervals.length < 3;
    part("next-odd").hidden = !this.#odd().length;
    if (part("rhythm").hidden) return;
    await this.#draw();
    if (this.#listening) return;
    this.#listening = true;
    for (const chart of [part("intervals"), part("pairs")]) {
      chart.on("plotly_click", ({ points }) => this.#choose(...points[0].customdata));
    }
  }

  #odd() {
    return this.#intervals.filter(({ early, ms }) => early || ms >= PAUSE_MS);
  }

  #choose(startS, endS) {
    this.#chosen = this.#intervals.find((one) => one.startS === startS);
    this.#hear(startS, endS);
    this.#draw();
  }

  #draw() {
    return Promise.all([
      drawIntervals(part("intervals"), this.#intervals, this.#chosen),
      drawPairs(part("pairs"), this.#intervals, this.#chosen),
    ]);
  }
}
