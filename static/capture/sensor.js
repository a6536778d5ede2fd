// The sensing input, with everything that browsers do to voices switched off.

import { Emitter } from "../core/emitter.js";
import { phrase } from "../core/language.js";
import { ADVICE, adviceFor } from "./advice.js";
import { devicesFor, inputName, playThroughEarphones } from "./devices.js";
import { CLIPPED_LEVEL } from "./frames.js";
import { contextFor, openInput } from "./input.js";

const PROCESSING = ["echoCancellation", "noiseSuppression", "autoGainControl", "voiceIsolation"];
const BLUETOOTH_NAME = /bluetooth|hands-?free|airpods/i;
const NARROW_HZ = 24000;
const START_MS = 15_000;

/**
 * Emits "block" ({first, samples}: a position in frames, and interleaved Float32), "level"
 * (the peak, 0 to 1), "advice" (the current `advice` list, when it changes) and "ended".
 * Anything with `rateHz`, `channels`, `settings`, "block" and "ended" can stand in for it.
 */
export class Sensor extends Emitter {
  advice = [];
  isMicrophone = false;
  #stream = null;
  #fixedAdvice = [];
  #closing = new AbortController();
  #silentFrames = 0;
  #clippedUntil = -1;

  /** Opens the input chosen in the self-test. Rejects with an Error that holds advice. */
  static async open({ deviceId, channels = 2 } = {}) {
    // Chrome ignores applyConstraints for these, so they must be in the first request.
    const audio = Object.fromEntries(PROCESSING.map((name) => [name, false]));
    audio.channelCount = { ideal: channels };
    let stream;
    try {
      stream = await openInput(audio, deviceId);
    } catch (error) {
      throw new Error(adviceFor(error), { cause: error });
    }
    if (!stream) throw new Error(ADVICE.gone);
    const sensor = new Sensor();
    try {
      await sensor.#start(stream);
    } catch (error) {
      sensor.close();
      const isAdvice = [ADVICE.rate, ADVICE.stalled].includes(error.message);
      throw isAdvice ? error : new Error(ADVICE.busy, { cause: error });
    }
    return sensor;
  }

  /** Plays a simulated sound in a loop, silently, as if it were the microphone. */
  static async simulate(url) {
    const response = await fetch(url).catch(() => null);
    if (!response?.ok) throw new Error(phrase("The simulated sound could not be loaded."));
    if (!globalThis.isSecureContext) throw new Error(ADVICE.insecure);
    const sensor = new Sensor();
    const context = sensor.context = new AudioContext({ sampleRate: 48000 });
    const buffer = await context.decodeAudioData(await response.arrayBuffer());
    sensor.channels = buffer.numberOfChannels;
    sensor.settings = { input: "Simulator" };
    sensor.details = { is_simulated: true, capture: { device: null } };
    await sensor.#listenTo(new AudioBufferSourceNode(context, { buffer, loop: true }));
    sensor.source.start();
    return sensor;
  }

  async #start(stream) {
    const [track] = stream.getAudioTracks();
    const given = track.getSettings();
    this.#stream = stream;
    this.isMicrophone = true;
    const [context, source] = contextFor(stream, given.sampleRate);
    this.context = context;
    const rateHz = Math.min(given.sampleRate ?? Infinity, context.sampleRate);
    this.channels = Math.min(given.channelCount ?? 1, 8);
    const name = await inputName(track);
    this.settings = {
      input: name,
      input_rate_hz: given.sampleRate ?? null,
      voice_processing: PROCESSING.filter((name) => given[name]),
      narrow_band: rateHz <= NARROW_HZ || BLUETOOTH_NAME.test(name),
    };
    this.advice = this.#fixedAdvice = [
      this.settings.voice_processing.length && ADVICE.processing,
      this.settings.narrow_band && ADVICE.narrow,
    ].filter(Boolean);
    track.onended = () => this.emit("ended", ADVICE.unplugged);
    navigator.mediaDevices.addEventListener("devicechange", async () => {
      // Chromium lets a track of the default input pass to the next one, with no event of its own.
      const inputs = await devicesFor("sensor");
      const isThere = !given.groupId || inputs.some(({ groupId }) => groupId === given.groupId);
      const hasMoved = name !== track.label && name !== await inputName(track);
      if (!isThere || hasMoved) track.onended();
    }, { signal: this.#closing.signal });
    await playThroughEarphones(context);
    await this.#listenTo(source);
  }

  async #listenTo(source) {
    this.rateHz = this.context.sampleRate;
    await this.context.audioWorklet.addModule(new URL("worklet.js", import.meta.url));
    this.node = new AudioWorkletNode(this.context, "capture", {
      channelCount: this.channels,
      channelCountMode: "explicit",
      channelInterpretation: "discrete",
      processorOptions: {
        channels: this.channels,
        bufferMs: 1000 * this.context.baseLatency,
        isMicrophone: this.isMicrophone,
      },
    });
    this.node.port.onmessage = ({ data }) => this.#take(data);
    this.source = source;
    this.source.connect(this.node).connect(this.context.destination); // it outputs silence
    // With no output to keep its time, Firefox neither starts nor refuses.
    await new Promise((resolve, reject) => {
      this.context.resume().then(resolve, reject);
      setTimeout(() => reject(new Error(ADVICE.stalled)), START_MS);
    });
  }

  #take(block) {
    if (this.#stream?.getAudioTracks()[0].muted) return; // as in a phone call: it is a gap, not silence
    let peak = 0;
    for (const sample of block.samples) peak = Math.max(peak, Math.abs(sample));
    this.#silentFrames = peak ? 0 : this.#silentFrames + block.samples.length / this.channels;
    if (peak > CLIPPED_LEVEL) this.#clippedUntil = block.first + 3 * this.rateHz;
    const advice = [
      ...this.#fixedAdvice,
      this.#silentFrames > 2 * this.rateHz && ADVICE.silent,
      block.first < this.#clippedUntil && ADVICE.clipping,
    ].filter(Boolean);
    this.emit("block", block);
    this.emit("level", peak);
    if (advice.join() !== this.advice.join()) this.emit("advice", this.advice = advice);
  }

  close() {
    if (this.node) this.node.port.onmessage = null;
    for (const track of this.#stream?.getTracks() ?? []) track.stop();
    if (this.context && !this.#closing.signal.aborted) this.context.close();
    this.#closing.abort();
  }
}
