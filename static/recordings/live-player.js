// Plays a TraceBuffer: its growing end, or one span over and over.

import { playThroughEarphones } from "../capture/devices.js";
import { outputContext } from "../capture/output.js";
import { levelOf } from "./trace-buffer.js";

const PUMP_MS = 40;
const LEAD_S = 0.04;
const AHEAD_S = 0.3;
const SLACK_S = 0.2; // lag beyond the cushion that is borne before skipping ahead
const LEVEL_S = 3;
const PEAK = 0.4;
const FADE_S = 0.005;

export class LivePlayer {
  #controls;
  #context = null;
  #chain;
  #output = null;
  #timer;
  #plan = null; // {buffer, cushionS} or {buffer, span}
  #positionS = 0; // in the recording, of the next sound to schedule
  #frame = 0; // on the audio clock, of the same
  #level = null;

  constructor(controls) {
    this.#controls = controls;
  }

  /** The place in the recording that is being heard, or null. */
  get timeS() {
    if (!this.#plan || this.#queuedS <= 0) return null;
    const heardS = this.#positionS - this.#queuedS;
    if (!this.#plan.span) return heardS;
    const [startS, endS] = this.#plan.span;
    const lengthS = endS - startS;
    return startS + ((heardS - startS) % lengthS + lengthS) % lengthS;
  }

  /** Stay `cushionS` behind the end, to ride out the waits between its pieces. */
  follow(buffer, cushionS) {
    this.#begin({ buffer, cushionS }, 0);
  }

  loop(buffer, span) {
    this.#begin({ buffer, span }, span[0]);
  }

  stop() {
    clearInterval(this.#timer);
    this.#output?.disconnect();
    this.#plan = this.#output = null;
  }

  reroute() {
    if (this.#context) playThroughEarphones(this.#context);
  }

  get #queuedS() {
    return this.#frame / this.#context.sampleRate - this.#context.currentTime;
  }

  #begin(plan, positionS) {
    this.stop();
    if (!this.#context) {
      this.#context = outputContext({ isRecording: true });
      this.#chain = this.#controls.chainFor(this.#context);
      this.reroute();
    }
    this.#output = new GainNode(this.#context);
    this.#output.connect(this.#chain.input);
    [this.#plan, this.#positionS, this.#frame, this.#level] = [plan, positionS, 0, null];
    this.#timer = setInterval(() => this.#pump(), PUMP_MS);
  }

  #pump() {
    const { buffer, cushionS, span } = this.#plan;
    if (!buffer.rateHz) return;
    const dry = this.#queuedS <= 0;
    const lastS = span ? span[1] : buffer.endS - 3 / buffer.rateHz;
    if (!span) {
      const behindS = lastS - this.#positionS + Math.max(0, this.#queuedS);
      if (dry && behindS < cushionS) return;
      if (dry) this.#positionS = lastS - cushionS;
      else if (behindS > cushionS + SLACK_S) this.#positionS += behindS - cushionS;
    }
    const { sampleRate, currentTime } = this.#context;
    if (dry) this.#frame = Math.ceil((currentTime + LEAD_S) * sampleRate);
    const wantedS = Math.min(AHEAD_S - this.#queuedS, lastS - this.#positionS);
    const length = Math.floor(wantedS * sampleRate);
    if (length > 0) this.#schedule(length);
    if (span && (lastS - this.#positionS) * sampleRate < 1) this.#positionS = span[0];
  }

  // Resampled here: pieces that the browser resampled one by one would click where they meet.
  #schedule(length) {
    const { buffer, span } = this.#plan;
    const { sampleRate } = this.#context;
    const [startS, endS] = [this.#positionS, this.#positionS + length / sampleRate];
    const first = Math.floor(startS * buffer.rateHz) - 1;
    const known = buffer.read(first / buffer.rateHz, endS + 4 / buffer.rateHz);
    const level = levelOf(buffer.read(...span ?? [endS - LEVEL_S, buffer.endS]));
    const before = this.#level ?? level;
    const piece = new AudioBuffer({ length, sampleRate });
    const samples = piece.getChannelData(0);
    for (let index = 0; index < length; index++) {
      const timeS = startS + index / sampleRate;
      const share = index / length;
      const middle = before.middle + (level.middle - before.middle) * share;
      const gain = PEAK / (before.peak + (level.peak - before.peak) * share);
      const fade = span ? Math.min(1, (timeS - span[0]) / FADE_S, (span[1] - timeS) / FADE_S) : 1;
      const sample = between(known, timeS * buffer.rateHz - first);
      samples[index] = (sample - middle) * gain * fade || 0; // a gap is silence
    }
    const source = new AudioBufferSourceNode(this.#context, { buffer: piece });
    source.connect(this.#output);
    source.start(this.#frame / sampleRate);
    [this.#positionS, this.#frame, this.#level] = [endS, this.#frame + length, level];
  }
}

/** Catmull-Rom interpolation. */
function between(samples, place) {
  const at = Math.floor(place);
  const t = place - at;
  const a = samples[at - 1], b = samples[at], c = samples[at + 1], d = samples[at + 2];
  return b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2;
}
