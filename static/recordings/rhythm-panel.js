// The review page's rhythm charts, tied to its player.

import { drawIntervals, drawPairs, intervalsOf, stretchesOf } from "./rhythm-charts.js";

const [BEFORE_S, AFTER_S] = [0.2, 0.45];
const part = (id) => document.getElementById(id);

export class RhythmPanel {
  #intervals = [];
  #stretches = [];
  #chosen;
  #heardS = -1;
  #hear;
  #listening = false;

  /** `hear(startS, endS)` plays a span. */
  constructor(hear) {
    this.#hear = (startS, endS) => hear(Math.max(0, startS - BEFORE_S), endS + AFTER_S);
    part("next-odd").onclick = () => {
      const odd = this.#odd();
      const one = odd.find(({ startS }) => startS > this.#heardS) ?? odd[0];
      this.#choose(one.startS, (one.next ?? one).endS);
    };
  }

  async show(series, result) {
    this.#intervals = series ? intervalsOf(series) : [];
    this.#stretches = stretchesOf(result);
    this.#chosen = undefined;
    this.#heardS = -1;
    part("rhythm").hidden = this.#intervals.length < 3;
    part("next-odd").hidden = !this.#odd().length;
    if (part("rhythm").hidden) return;
    await this.#draw();
    if (this.#listening) return;
    this.#listening = true;
    for (const chart of [part("intervals"), part("pairs")]) {
      chart.on("plotly_click", ({ points }) => this.#choose(...points[0].customdata));
    }
    part("intervals").on("plotly_clickannotation", ({ index }) => {
      this.#choose(this.#stretches[index].startS, this.#stretches[index].endS);
    });
  }

  #odd() {
    const early = this.#intervals.filter((one) => one.early);
    return [...early, ...this.#stretches].sort((a, b) => a.startS - b.startS);
  }

  #choose(startS, endS) {
    this.#chosen = this.#intervals.find((one) => one.startS === startS);
    this.#heardS = startS;
    this.#hear(startS, endS);
    this.#draw();
  }

  #draw() {
    return Promise.all([
      drawIntervals(part("intervals"), this.#intervals, this.#chosen, this.#stretches),
      drawPairs(part("pairs"), this.#intervals, this.#chosen),
    ]);
  }
}
