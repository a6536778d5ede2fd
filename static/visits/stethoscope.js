// A heart recording in the room: its trace, rate and quality for everyone, and for clinicians the
// sound, with freezing, scrolling back and looping.

import { element, isShortcut, isShown } from "../core/dom.js";
import { ListeningControls } from "../recordings/listening-controls.js";
import { LivePlayer } from "../recordings/live-player.js";
import { LiveTrace } from "../recordings/live-trace.js";
import { TraceBuffer } from "../recordings/trace-buffer.js";
import { part, write } from "./page.js";
import { followReadings } from "./readings.js";
import { decodePiece, loadStored } from "./stored-sound.js";

const CUSHION_S = { raw: 0.25, reconstructed: 0.65 };
const SHORTEST_SPAN_S = 0.05;

export class Stethoscope {
  trace = new LiveTrace(part("trace"));
  player = null;
  #annotations;
  #watcher = null;
  #reconstructed;
  #loaded;
  #playing = [];

  constructor(annotations) {
    this.#annotations = annotations;
    this.trace.spanS = innerWidth < 700 ? 4 : 6;
    annotations.on("show", ({ onset_s: onsetS, duration_s: durationS }) => {
      if (part("heart").hidden) return;
      this.trace.selection = [onsetS, onsetS + durationS];
      if (this.player || !this.#streaming) {
        this.#freezeAt(onsetS + (durationS + this.trace.spanS) / 2);
      }
      part("trace").scrollIntoView({ block: "nearest" });
    });
    if (part("listen")) this.#mountControls();
  }

  follow(watcher, signal) {
    const { trace } = this;
    this.#watcher = watcher;
    this.#reconstructed = new TraceBuffer();
    this.#loaded = new Set();
    trace.clear();
    trace.follow(watcher);
    followReadings(watcher, trace, signal);
    this.#annotations.nowS = () =>
      this.player?.timeS ?? Math.min(trace.buffer.endS, this.#centreS ?? Infinity);
    if (this.player) part("loop").ariaPressed = "false";
    watcher.on("live.reconstruction", (piece) => this.#reconstructed.add(decodePiece(piece)));
    watcher.on("recording", () => this.#update());
    // Each change to the controls lays the page out, so they follow the sound once a second.
    let second;
    watcher.on("trace", () => {
      if (second !== (second = Math.floor(trace.buffer.endS))) this.#update();
    });
    signal.addEventListener("abort", () => {
      this.#watcher = null;
      this.#play([]);
    });
  }

  get #streaming() {
    return this.#watcher?.recording?.state === "streaming";
  }

  get #centreS() {
    const { frozenAtS, startS, spanS } = this.trace;
    return frozenAtS === null ? null : startS + spanS / 2;
  }

  #mountControls() {
    const { trace } = this;
    this.player = new LivePlayer(
      new ListeningControls(part("heart").querySelector("[data-listening]")),
    );
    for (const id of ["listen", "loop"]) {
      part(id).onclick = () => {
        part(id).ariaPressed = String(!pressed(id));
        if (pressed("loop")) this.#freezeAt(trace.frozenAtS ?? trace.buffer.endS);
        this.#update();
      };
    }
    part("freeze").onclick = () =>
      this.#freezeAt(trace.frozenAtS === null ? trace.buffer.endS : null);
    part("scroll").oninput = ({ target }) => this.#freezeAt(target.valueAsNumber);
    part("source").onchange = () => this.#update();
    part("track").onchange = ({ target }) => {
      trace.channel = Number(target.value);
      this.#update();
    };
    part("span").value = trace.spanS;
    part("span").onchange = ({ target }) => {
      trace.spanS = Number(target.value);
      this.#update();
    };
    part("trace").onpointerdown = (press) => this.#drag(press);
    trace.on("painted", () => {
      const moving = trace.playheadS !== null && !this.#streaming;
      trace.playheadS = this.player.timeS;
      if (moving || pressed("loop")) trace.redraw();
    });
    document.addEventListener("keydown", (event) => {
      if (isShortcut(event) && isShown(part("heart"))) this.#press(event);
    });
  }

  #press(event) {
    const { trace } = this;
    const key = event.key.toLowerCase();
    const button = { h: "listen", f: "freeze", l: "loop" }[key];
    const step = { arrowleft: -1, arrowright: 1 }[key];
    if (button) part(button).click();
    else if (key === "r" && !part("source").hidden) {
      part("source").querySelector("input:not(:checked)").click();
    } else if (step && !event.target.matches("input")) {
      this.#freezeAt((trace.frozenAtS ?? trace.buffer.endS) + step * trace.spanS / 4);
    } else return;
    event.preventDefault();
  }

  #drag(press) {
    const { trace } = this;
    if (press.button || !trace.buffer.rateHz) return;
    this.#freezeAt(trace.frozenAtS ?? trace.buffer.endS);
    const fromS = trace.timeAt(press);
    const canvas = part("trace");
    canvas.setPointerCapture(press.pointerId);
    canvas.onpointermove = (move) => {
      trace.selection = [fromS, trace.timeAt(move)].sort((a, b) => a - b);
      trace.redraw();
    };
    canvas.onpointermove(press);
    canvas.onlostpointercapture = () => {
      canvas.onpointermove = null;
      const [startS, endS] = trace.selection;
      this.#annotations.select(startS, endS - startS < SHORTEST_SPAN_S ? null : endS);
      this.#update();
    };
  }

  /** Hold the view with `timeS` at its right edge, or with null follow the sound again. */
  #freezeAt(timeS) {
    const { trace } = this;
    const { startS, endS } = trace.buffer;
    trace.frozenAtS = timeS === null ? null : Math.min(endS, Math.max(startS + trace.spanS, timeS));
    if (timeS === null) {
      trace.selection = null;
      this.#annotations.deselect();
      part("loop").ariaPressed = "false";
    }
    this.#update();
  }

  #update() {
    const { trace } = this;
    const recording = this.#watcher?.recording;
    if (!recording) return;
    if (!trace.buffer.rateHz) this.#load("raw", (piece) => trace.add(piece));
    // A guest may not fetch a finished recording's sound.
    part("trace").hidden = !this.#streaming && !trace.buffer.rateHz;
    trace.redraw();
    if (!this.player) return;

    part("source").hidden = recording.kind !== "ear";
    const source = recording.kind === "ear"
      ? part("source").querySelector(":checked").value
      : "raw";
    const second = source === "reconstructed" ? this.#reconstructed : null;
    if (Boolean(second) !== Boolean(trace.second)) {
      this.#watcher.want(second ? ["reconstruction"] : []);
    }
    trace.second = second && { buffer: second, title: "Reconstructed" };
    part("estimate").hidden = !second;
    if (second) this.#load("sound", (piece) => second.add(piece));

    const heard = second ?? trace.buffer;
    if (pressed("loop")) this.#play(["loop", heard, ...this.#loopedSpan()]);
    else {this.#play(
        pressed("listen") && this.#streaming ? ["follow", heard, CUSHION_S[source]] : [],
      );}
    this.#showControls();
  }

  #loopedSpan() {
    const { selection, startS, spanS, buffer } = this.trace;
    if (selection && selection[1] - selection[0] >= SHORTEST_SPAN_S) return selection;
    return [startS, Math.max(startS + SHORTEST_SPAN_S, Math.min(buffer.endS, startS + spanS))];
  }

  #play(plan) {
    const same = plan.length === this.#playing.length &&
      plan.every((value, index) => value === this.#playing[index]);
    if (same) return;
    const [how, buffer, ...times] = this.#playing = plan;
    if (how === "loop") this.player.loop(buffer, times);
    else if (how) this.player.follow(buffer, times[0]);
    else this.player.stop();
  }

  #showControls() {
    const { buffer, buffers, frozenAtS, spanS, shownChannel } = this.trace;
    part("listen").hidden = part("freeze").hidden = !this.#streaming;
    write(part("freeze"), frozenAtS === null ? "Freeze" : "Back to live");
    part("scroll").min = Math.min(buffer.endS, buffer.startS + spanS).toFixed(1);
    part("scroll").max = buffer.endS.toFixed(1);
    part("scroll").value = frozenAtS ?? buffer.endS;
    if (part("track").length !== buffers.length) {
      const options = buffers.map((_, value) => element("option", { value }, `Track ${value + 1}`));
      part("track").replaceChildren(...options);
      part("track").hidden = buffers.length < 2;
    }
    if (Number(part("track").value) !== shownChannel) part("track").value = shownChannel;
  }

  /** Fetch one of an analysed recording's sounds, once. */
  async #load(name, take) {
    const watcher = this.#watcher;
    const { recording } = watcher;
    if (!recording.analysis?.files[name] || this.#loaded.has(name)) return;
    this.#loaded.add(name);
    const piece = await loadStored(recording, name);
    if (!piece || watcher !== this.#watcher) return;
    take(piece);
    this.trace.gaps = recording.gaps.map(([first, length]) =>
      [first, first + length].map((sample) => sample / recording.rate_hz)
    );
    this.#update();
  }
}

const pressed = (id) => part(id).ariaPressed === "true";
