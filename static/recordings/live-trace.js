// A scrolling waveform on a canvas.

import { Emitter } from "../core/emitter.js";
import { annotationTitle } from "./annotations.js";
import { levelOf, TraceBuffer } from "./trace-buffer.js";

const INK = {
  ground: "#0f2226",
  wave: "#7fe3d4",
  second: "#a9c7ff",
  grid: "#24444a",
  text: "#c8dadd",
  note: "#ffc857",
  gap: "#6b2d32",
  chosen: "#ffffff",
};
const [TOP, BOTTOM] = [32, 16]; // pixels kept for labels
const DEAD_CHANNEL_ENERGY = 1e-3;

/**
 * Draws `buffer`'s last `spanS` seconds, or those up to `frozenAtS` when that is set.
 * Emits "painted" after each drawing.
 */
export class LiveTrace extends Emitter {
  spanS = 6;
  #canvas;
  #energy;
  #scales;
  #size = [0, 0]; // kept, since asking for it lays the page out
  #waiting = false;

  constructor(canvas) {
    super();
    this.#canvas = canvas;
    this.clear();
    new ResizeObserver(() => {
      this.#size = [canvas.clientWidth, canvas.clientHeight];
      this.redraw();
    }).observe(canvas);
  }

  clear() {
    this.buffers = [new TraceBuffer()];
    this.channel = null; // null chooses the first that is connected
    this.second = null; // {buffer, title}, drawn under the first
    this.frozenAtS = null;
    this.annotations = [];
    this.marks = []; // of {timeS, text}
    this.gaps = []; // of [startS, endS], in stored sound, which holds zeros there
    this.selection = null; // [startS, endS]
    this.playheadS = null;
    this.#energy = [];
    this.#scales = [];
    this.redraw();
  }

  /** Show a watched recording's sound and annotations. */
  follow(watcher) {
    watcher.on("trace", (trace) => this.add(trace));
    watcher.on("annotations", ({ annotations }) => {
      this.annotations = annotations;
      this.redraw();
    });
  }

  add(trace) {
    const { channels, samples } = trace;
    for (let channel = 0; channel < channels; channel++) {
      let energy = this.#energy[channel] ?? 0;
      for (let index = channels + channel; index < samples.length; index += channels) {
        energy += (samples[index] - samples[index - channels]) ** 2;
      }
      this.#energy[channel] = energy;
      (this.buffers[channel] ??= new TraceBuffer()).add(trace, channel);
    }
    this.redraw();
  }

  /** One input of two is often unconnected. */
  get shownChannel() {
    const least = DEAD_CHANNEL_ENERGY * Math.max(...this.#energy);
    return this.channel ?? Math.max(0, this.#energy.findIndex((energy) => energy >= least));
  }

  get buffer() {
    return this.buffers[this.shownChannel];
  }

  get startS() {
    return Math.max(0, (this.frozenAtS ?? this.buffer.endS) - this.spanS);
  }

  /** The time under a pointer event, within the sound. */
  timeAt({ clientX }) {
    const { left, width } = this.#canvas.getBoundingClientRect();
    const share = Math.max(0, Math.min(1, (clientX - left) / width));
    return Math.min(this.buffer.endS, this.startS + share * this.spanS);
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
    const canvas = this.#canvas;
    const [width, height] = this.#size;
    if (!width) return;
    const size = [width, height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    const pen = canvas.getContext("2d", { alpha: false });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.fillStyle = INK.ground;
    pen.fillRect(0, 0, width, height);
    pen.font = "12px system-ui, sans-serif";
    const { startS, spanS } = this;
    const x = (timeS) => (timeS - startS) / spanS * width;
    const band = (colour, alpha, fromS, toS = fromS) => {
      Object.assign(pen, { fillStyle: colour, globalAlpha: alpha });
      pen.fillRect(x(fromS), 0, Math.max(1.5, x(toS) - x(fromS)), height);
      pen.globalAlpha = 1;
    };
    const write = (colour, text, left, top) => {
      pen.fillStyle = colour;
      if (left > -200 && left < width) pen.fillText(text, left, top);
    };

    const step = Math.ceil(45 * spanS / width);
    for (let second = Math.ceil(startS / step) * step; second < startS + spanS; second += step) {
      band(INK.grid, 1, second);
      write(INK.text, `${second} s`, x(second) + 4, height - 4);
    }
    const lanes = [this.buffer, this.second?.buffer].filter(Boolean);
    const laneHeight = (height - TOP - BOTTOM) / lanes.length;
    const gaps = [...this.gaps];
    lanes.forEach((buffer, lane) => {
      if (!buffer.rateHz) return;
      pen.fillStyle = lane ? INK.second : INK.wave;
      const holes = this.#paintWave(pen, buffer, lane, width, laneHeight);
      if (!lane) gaps.push(...holes);
    });
    if (this.second) {
      write(INK.wave, "Raw", 4, TOP + 10);
      write(INK.second, this.second.title, 4, TOP + laneHeight + 10);
    }
    for (const [fromS, toS] of gaps) {
      band(INK.gap, 1, fromS, toS);
      if (x(toS) - x(fromS) > 30) write(INK.chosen, "Gap", x(fromS) + 4, height / 2);
    }
    for (const { timeS, text } of this.marks) write(INK.text, text, x(timeS) - 7, TOP - 4);
    for (const annotation of this.annotations) {
      const { onset_s: onsetS, duration_s: durationS } = annotation;
      band(INK.note, durationS ? 0.25 : 1, onsetS, onsetS + durationS);
      write(INK.note, annotationTitle(annotation), x(onsetS) + 4, 13);
    }
    if (this.selection) band(INK.chosen, 0.22, ...this.selection);
    if (this.playheadS !== null) band(INK.chosen, 0.8, this.playheadS);
    canvas.dataset.endS = this.buffer.endS.toFixed(3);
    this.emit("painted");
  }

  /** Returns the spans that never arrived. */
  #paintWave(pen, buffer, lane, width, height) {
    const { startS, spanS } = this;
    const samples = buffer.read(startS, startS + spanS);
    const { middle, peak } = levelOf(samples);
    const eased = this.frozenAtS === null ? 0.9 * (this.#scales[lane] ?? 0) + 0.1 * peak : 0;
    const scale = this.#scales[lane] = Math.max(peak, eased);
    // Whole pixels need no smoothing, which is most of the work where there is no graphics card.
    const y = (value) => Math.round(TOP + height * (lane + 0.5 - (value - middle) / scale * 0.48));
    const columnS = spanS / width;
    const gaps = [];
    for (let column = 0; column < width; column++) {
      const timeS = startS + column * columnS;
      if (timeS < buffer.startS || timeS + columnS > buffer.endS) continue;
      let low = Infinity, high = -Infinity;
      const last = Math.min(samples.length - 1, (column + 1) * samples.length / width);
      for (let index = Math.floor(column * samples.length / width); index <= last; index++) {
        if (samples[index] < low) low = samples[index];
        if (samples[index] > high) high = samples[index];
      }
      if (low <= high) pen.fillRect(column, y(high), 1, Math.max(1, y(low) - y(high)));
      else if (gaps.at(-1)?.[1] > timeS - columnS / 2) gaps.at(-1)[1] = timeS + columnS;
      else gaps.push([timeS, timeS + columnS]);
    }
    return gaps;
  }
}
