// A scrolling waveform on a canvas.

import { annotationTitle } from "./annotations.js";
import { TraceBuffer } from "./trace-buffer.js";

const INK = { wave: "#7fe3d4", grid: "#24444a", text: "#c8dadd", note: "#ffc857", gap: "#5b2a2e" };

/** Draws `buffer`'s last `spanS` seconds, or those up to `frozenAtS` when that is set. */
export class LiveTrace {
  buffer = new TraceBuffer();
  spanS = 6;
  frozenAtS = null;
  annotations = [];
  marks = []; // of {timeS, text}
  #canvas;
  #scale = 0;
  #waiting = false;

  constructor(canvas) {
    this.#canvas = canvas;
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  /** Show a watched recording's sound and annotations. One input of two is often unconnected. */
  follow(watcher) {
    const energy = [];
    watcher.on("trace", (trace) => {
      const { channels, samples } = trace;
      for (let index = channels; index < samples.length; index++) {
        const change = samples[index] - samples[index - channels];
        energy[index % channels] = (energy[index % channels] ?? 0) + change ** 2;
      }
      const loudest = Math.max(...energy);
      this.buffer.add(trace, Math.max(0, energy.findIndex((level) => level > loudest / 1000)));
      this.redraw();
    });
    watcher.on("annotations", ({ annotations }) => {
      this.annotations = annotations;
      this.redraw();
    });
  }

  get startS() {
    return Math.max(0, (this.frozenAtS ?? this.buffer.endS) - this.spanS);
  }

  redraw() {
    if (this.#waiting) return;
    this.#waiting = true;
    requestAnimationFrame(() => {
      this.#waiting = false;
      this.#paint();
    });
  }

  #paint() {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    if (!width) return;
    this.#canvas.width = width * devicePixelRatio;
    this.#canvas.height = height * devicePixelRatio;
    const pen = this.#canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    const { startS, spanS } = this;
    const x = (timeS) => (timeS - startS) / spanS * width;
    for (let second = Math.ceil(startS); second < startS + spanS; second++) {
      pen.fillStyle = INK.grid;
      pen.fillRect(x(second), 0, 1, height);
      pen.fillStyle = INK.text;
      pen.fillText(`${second} s`, x(second) + 3, height - 4);
    }
    if (this.buffer.rateHz) this.#paintWave(pen, width, height, x(this.buffer.endS));
    pen.fillStyle = INK.text;
    for (const { timeS, text } of this.marks) pen.fillText(text, x(timeS) - 7, 28);
    pen.fillStyle = INK.note;
    for (const annotation of this.annotations) {
      const left = x(annotation.onset_s);
      pen.globalAlpha = annotation.duration_s ? 0.25 : 1;
      pen.fillRect(left, 0, Math.max(2, annotation.duration_s / spanS * width), height);
      pen.globalAlpha = 1;
      pen.fillText(annotationTitle(annotation), left + 4, 13);
    }
    this.#canvas.dataset.endS = this.buffer.endS.toFixed(3);
  }

  #paintWave(pen, width, height, endX) {
    const samples = this.buffer.read(this.startS, this.startS + this.spanS);
    const columns = [];
    let [sum, count] = [0, 0];
    for (let column = 0; column < Math.min(width, Math.floor(endX)); column++) {
      let [low, high] = [Infinity, -Infinity];
      const last = Math.min(samples.length - 1, (column + 1) * samples.length / width);
      for (let index = Math.floor(column * samples.length / width); index <= last; index++) {
        if (samples[index] < low) low = samples[index];
        if (samples[index] > high) high = samples[index];
      }
      columns.push(low <= high ? [low, high] : null);
      if (low <= high) [sum, count] = [sum + (low + high) / 2, count + 1];
    }
    const middle = sum / count;
    const peak = Math.max(1e-6, ...columns.filter(Boolean).flat().map((v) => Math.abs(v - middle)));
    const live = this.frozenAtS === null;
    this.#scale = live ? Math.max(peak, 0.9 * this.#scale + 0.1 * peak) : peak;
    const y = (value) => height / 2 - (value - middle) / this.#scale * height * 0.38;
    columns.forEach((extremes, column) => {
      pen.fillStyle = extremes ? INK.wave : INK.gap;
      if (!extremes) return pen.fillRect(column, 0, 1, height);
      pen.fillRect(column, y(extremes[1]), 1, Math.max(1, y(extremes[0]) - y(extremes[1])));
    });
  }
}
