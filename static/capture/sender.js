// Streams a sensor into a recording. A frame is kept until the server says that it is stored.

import { api, upload } from "../core/api.js";
import { Emitter } from "../core/emitter.js";
import { t } from "../core/language.js";
import { Socket } from "../core/socket.js";
import { Clock } from "./clock.js";
import { CLIPPED_LEVEL, flacFrame, plainFrame, sentRateHz } from "./frames.js";
import { Resampler } from "./resampler.js";
import { watchForInterruptions } from "./wake_lock.js";
import { wavFile } from "./wav.js";

const MAX_BUFFERED_BYTES = 512 * 1024;
const SHORTEST_RECORDING_S = 3;

/**
 * Emits "progress" (seconds captured, without gaps), "connection" (true or false), "stopped" when
 * capture ends, and "ended" once everything is saved. The last two carry the reason, which is ""
 * when `stop` ended it, and `done` resolves with it.
 */
export class Sender extends Emitter {
  /** The position of the latest sound. */
  seconds = 0;
  #capturedS = 0;
  #clock;
  #interruptions = new AbortController();
  #sensor;
  #details;
  #socket;
  #unacknowledged = []; // of {number, data, samples}
  #nextNumber = 0;
  #nextToSend = null; // null until the server is ready
  #origin = null;
  #resampler = null;
  #clipped = 0;
  #stopping = false;
  #ended = false;
  #unsubscribe;
  #resolve;

  /** `details` are the API's: kind, and perhaps patient, visit, options and capture. */
  static async start(sensor, details) {
    const capture = { ...sensor.settings, ...details.capture, ...sensor.details?.capture };
    details = { ...details, ...sensor.details, capture };
    const format = { rate_hz: sentRateHz(sensor, details), channels: sensor.channels };
    const recording = await api("POST", "recordings/stream/", { ...details, ...format });
    return new Sender(sensor, details, recording);
  }

  constructor(sensor, details, recording) {
    super();
    this.recording = recording;
    this.#sensor = sensor;
    this.#details = details;
    this.done = new Promise((resolve) => this.#resolve = resolve);
    this.#clock = new Clock(sensor);
    watchForInterruptions(sensor, { stop: () => this.stop(), signal: this.#interruptions.signal });
    this.#unsubscribe = [
      sensor.on("block", (block) => {
        for (const placed of this.#clock.push(block)) this.#add(placed);
        this.emit("progress", this.#capturedS);
      }),
      sensor.on("ended", (reason) => this.stop(reason)),
    ];
    if (recording.rate_hz !== sensor.rateHz) {
      const { rateHz: inHz, channels } = sensor;
      this.#resampler = new Resampler({ inHz, outHz: recording.rate_hz, channels });
    }
    const query = this.#resampler ? "?frames=flac" : "";
    const socket = this.#socket = new Socket(`/ws/v1/recordings/${recording.id}/stream/${query}`);
    socket.on("ready", ({ next_frame }) => {
      this.#nextToSend = next_frame;
      this.#acknowledge(next_frame);
      this.emit("connection", true);
    });
    socket.on("ack", ({ next_frame }) => this.#acknowledge(next_frame));
    socket.on("lost", () => {
      this.#nextToSend = null;
      this.emit("connection", false);
    });
    socket.on("finished", ({ next_frame, reason }) => {
      this.#acknowledge(next_frame);
      // If the answer to "finish" is lost, the next socket finds the recording already ended.
      this.#end(this.#stopping && !this.#unacknowledged.length ? "" : reason);
    });
    socket.on("closed", ({ reason }) => this.#end(reason));
    addEventListener("beforeunload", this.#warnOfLeaving);
  }

  stop(reason = "") {
    this.reason ||= reason;
    if (!this.#stopping) queueMicrotask(() => this.emit("stopped", reason));
    this.#stopping = true;
    for (const unsubscribe of this.#unsubscribe) unsubscribe();
    this.#interruptions.abort();
    for (const placed of this.#clock.flush()) this.#add(placed);
    this.#queue(this.#resampler?.flush() ?? []);
    return this.done;
  }

  #warnOfLeaving = (event) => event.preventDefault();

  #add({ first, samples }) {
    this.#origin ??= first;
    const block = { first: first - this.#origin, samples };
    // Filtering rounds off a clipped peak, so it is counted first.
    for (const sample of samples) this.#clipped += Math.abs(sample) > CLIPPED_LEVEL;
    this.#queue(this.#resampler?.push(block) ?? [block]);
    const { rateHz, channels } = this.#sensor;
    this.#capturedS += samples.length / channels / rateHz;
    this.seconds = (block.first + samples.length / channels) / rateHz;
  }

  #queue(blocks) {
    for (const block of blocks) {
      const number = this.#nextNumber++;
      const details = { channels: this.recording.channels, clipped: this.#clipped };
      const data = (this.#resampler ? flacFrame : plainFrame)(number, block, details);
      this.#unacknowledged.push({ number, data, samples: block.samples });
      this.#clipped = 0;
    }
    this.#send();
  }

  #acknowledge(nextFrame) {
    this.#unacknowledged = this.#unacknowledged.filter(({ number }) => number >= nextFrame);
    this.#send();
  }

  #send() {
    if (this.#nextToSend === null) return;
    for (const { number, data } of this.#unacknowledged) {
      if (number < this.#nextToSend) continue;
      if (this.#socket.bufferedBytes > MAX_BUFFERED_BYTES || !this.#socket.send(data)) return;
      this.#nextToSend = number + 1;
    }
    if (this.#stopping) {
      this.#socket.send({ type: "finish" });
      this.#nextToSend = null;
    }
  }

  async #end(reason) {
    if (this.#ended) return;
    this.#ended = true;
    this.#socket.close();
    this.stop(reason);
    await api("POST", `recordings/${this.recording.id}/finish/`).catch(() => {});
    await this.#saveRemainder();
    removeEventListener("beforeunload", this.#warnOfLeaving);
    this.emit("ended", this.reason);
    this.#resolve(this.reason);
  }

  // After a cut so long that the server ended the recording, the rest becomes a second one.
  async #saveRemainder() {
    const { rate_hz: rateHz, channels } = this.recording;
    const blocks = this.#unacknowledged.map(({ samples }) => samples);
    const seconds = blocks.reduce((sum, block) => sum + block.length, 0) / channels / rateHz;
    if (seconds < SHORTEST_RECORDING_S) return;
    try {
      await upload("recordings/", {
        ...this.#details,
        file: wavFile(blocks, { rateHz, channels }),
      });
      this.reason = `${t(this.reason)} ${t("The rest was saved as a second recording.")}`;
    } catch (error) {
      const lost = t("The last {seconds} s could not be saved.", {
        seconds: Math.round(seconds),
      });
      this.reason = `${t(this.reason)} ${lost} ${t(error.message)}`;
    }
  }
}
