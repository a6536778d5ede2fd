// The sensing input, with everything that browsers do to voices switched off.

import { Emitter } from "../core/emitter.js";
import { chosenDevice, playThroughEarphones } from "./devices.js";
import { CLIPPED_LEVEL } from "./frames.js";

const PROCESSING = ["echoCancellation", "noiseSuppression", "autoGainControl", "voiceIsolation"];
const BLUETOOTH_NAME = /bluetooth|hands-?free|airpods/i;

export const ADVICE = {
  insecure: "Browsers allow the microphone only on a secure page. Open the https:// address.",
  denied: "The browser is blocking the microphone. Press the icon beside the address, " +
    "allow the microphone, and try again.",
  missing: "No microphone input was found. Plug in your earphones and try again.",
  busy: "Another program is using the microphone. Close it and try again.",
  processing: "This browser keeps its voice filters on, and they remove heart sounds. " +
    "Try Chrome, Edge or Firefox.",
  narrow: "This input carries only telephone-quality sound, as Bluetooth headsets do. " +
    "Use wired earphones.",
  silent: "The input is completely silent. Check that the plug is fully in and not muted.",
  clipping: "The input is too loud. Turn the microphone volume down, and keep still.",
  unplugged: "The earphones were unplugged. What was recorded until then is kept.",
};

/** The advice for an error from getUserMedia. */
export function adviceFor(error) {
  if (!globalThis.isSecureContext) return ADVICE.insecure;
  if (["NotAllowedError", "SecurityError"].includes(error.name)) return ADVICE.denied;
  if (["NotFoundError", "OverconstrainedError"].includes(error.name)) return ADVICE.missing;
  return ADVICE.busy;
}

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
  #closed = false;
  #silentFrames = 0;
  #clippedUntil = -1;

  /** Opens the input chosen in the self-test. Rejects with an Error that holds advice. */
  static async open({ deviceId, channels = 2 } = {}) {
    // Chrome ignores applyConstraints for these, so they must be in the first request.
    const audio = Object.fromEntries(PROCESSING.map((name) => [name, false]));
    audio.channelCount = { ideal: channels };
    deviceId ??= await chosenDevice("sensor");
    if (deviceId) audio.deviceId = { exact: deviceId };
    let stream;
    try {
      stream = await navigator.mediaDevices.getUserMedia({ audio });
    } catch (error) {
      throw new Error(adviceFor(error), { cause: error });
    }
    const sensor = new Sensor();
    try {
      await sensor.#start(stream);
    } catch (error) {
      sensor.close();
      throw new Error(ADVICE.busy, { cause: error });
    }
    return sensor;
  }

  /** Plays a simulated sound in a loop, silently, as if it were the microphone. */
  static async simulate(url) {
    const response = await fetch(url).catch(() => null);
    if (!response?.ok) throw new Error("The simulated sound could not be loaded.");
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
    // Firefox names no rate, and refuses a forced one. Elsewhere this avoids resampling.
    this.context = new AudioContext(
      given.sampleRate >= 44100 ? { sampleRate: given.sampleRate } : {},
    );
    this.channels = Math.min(given.channelCount ?? 1, 8);
    this.settings = {
      input: track.label,
      input_rate_hz: given.sampleRate ?? null,
      voice_processing: PROCESSING.filter((name) => given[name]),
    };
    this.advice = this.#fixedAdvice = [
      this.settings.voice_processing.length && ADVICE.processing,
      (given.sampleRate <= 24000 || BLUETOOTH_NAME.test(track.label)) && ADVICE.narrow,
    ].filter(Boolean);
    track.onended = () => this.emit("ended", ADVICE.unplugged);
    await playThroughEarphones(this.context);
    await this.#listenTo(this.context.createMediaStreamSource(stream));
  }

  async #listenTo(source) {
    this.rateHz = this.context.sampleRate;
    await this.context.audioWorklet.addModule(new URL("worklet.js", import.meta.url));
    this.node = new AudioWorkletNode(this.context, "capture", {
      channelCount: this.channels,
      channelCountMode: "explicit",
      channelInterpretation: "discrete",
      processorOptions: { channels: this.channels },
    });
    this.node.port.onmessage = ({ data }) => this.#take(data);
    this.source = source;
    this.source.connect(this.node).connect(this.context.destination); // it outputs silence
    await this.context.resume();
  }

  #take(block) {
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
    if (this.context && !this.#closed) this.context.close();
    this.#closed = true;
  }
}
