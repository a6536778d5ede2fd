// Playing a stored sound round and round with no gap, and giving its wave as it is heard.

import { playThroughEarphones } from "../capture/devices.js";
import { BANDS_HZ, BUTTERWORTH_Q_DB, LEVEL } from "./listening.js";
import { ListeningControls } from "./listening-controls.js";

const RATE_HZ = 8000;
const BEFORE_S1_S = 0.1;
const loaded = new Map();

/** A sound as a promise of its buffer. It is fetched once, unless that fails. */
export function loadSound(url) {
  if (!loaded.has(url)) {
    const buffer = fetch(url).then(async (response) => {
      if (!response.ok || response.redirected) throw new Error();
      return new OfflineAudioContext(1, 1, RATE_HZ).decodeAudioData(await response.arrayBuffer());
    }).catch(() => {
      loaded.delete(url);
      throw new Error("The sound could not be loaded.");
    });
    loaded.set(url, buffer);
  }
  return loaded.get(url);
}

/** Let every other sound's memory go. */
export function keepOnly(urls) {
  for (const url of loaded.keys()) if (!urls.includes(url)) loaded.delete(url);
}

/** One channel of a buffer, through a stethoscope's filter. */
export async function filtered(buffer, channel, filter) {
  const context = new OfflineAudioContext(1, buffer.length, RATE_HZ);
  const source = new AudioBufferSourceNode(context, { buffer: oneChannel(buffer, channel) });
  const edges = ["highpass", "lowpass"].flatMap((type, side) =>
    BUTTERWORTH_Q_DB.map((Q) =>
      new BiquadFilterNode(context, { type, Q, frequency: BANDS_HZ[filter][side] })
    )
  );
  [source, ...edges, context.destination].reduce((from, to) => from.connect(to));
  source.start();
  return { samples: (await context.startRendering()).getChannelData(0), rateHz: RATE_HZ };
}

function oneChannel(buffer, channel) {
  const mono = new AudioBuffer({ length: buffer.length, sampleRate: RATE_HZ });
  mono.copyToChannel(buffer.getChannelData(Math.min(channel, buffer.numberOfChannels - 1)), 0);
  return mono;
}

/** The level of the middle second, so that one knock does not turn a sound down. */
function usualLevel(samples) {
  const levels = [];
  for (let start = 0; start + RATE_HZ <= samples.length; start += RATE_HZ) {
    const second = samples.subarray(start, start + RATE_HZ);
    levels.push(Math.sqrt(second.reduce((sum, value) => sum + value * value, 0) / RATE_HZ));
  }
  return levels.sort((a, b) => a - b)[levels.length >> 1] || 1;
}

/** Plays one sound at a time, each at the same loudness. A page has one. */
class Loop {
  #context;
  #chain;
  #controls;
  #root;
  #source = null;
  #sound;
  #startedAtS = 0;
  #fromS = 0;
  #turn = 0;

  /** Follow the listening controls in `root`, or keep the settings of those that it replaces. */
  use(root) {
    if (this.#root) root.replaceWith(this.#root);
    else this.#controls = new ListeningControls(this.#root = root);
    return this.#root;
  }

  get playing() {
    return Boolean(this.#source);
  }

  get timeS() {
    if (!this.#source) return this.#fromS;
    const { loopStart, loopEnd } = this.#source;
    const atS = this.#fromS + this.#context.currentTime - this.#startedAtS;
    return atS < loopEnd ? atS : loopStart + (atS - loopStart) % (loopEnd - loopStart);
  }

  /** Choose a sound. It turns from just before its last beat to just before its first. */
  async choose({ url, channel, beatsS }, fromS = 0) {
    this.stop();
    const turn = ++this.#turn;
    this.#sound = null;
    this.#fromS = Math.max(0, fromS);
    const whole = await loadSound(url);
    const { samples } = await filtered(whole, channel, "extended");
    if (turn !== this.#turn) return false;
    const hasBeats = beatsS.length > 2;
    this.#sound = {
      buffer: oneChannel(whole, channel),
      gain: LEVEL / usualLevel(samples),
      loopStart: hasBeats ? Math.max(0, beatsS[0] - BEFORE_S1_S) : 0,
      loopEnd: hasBeats ? beatsS.at(-1) - Math.min(BEFORE_S1_S, beatsS[0]) : whole.duration,
    };
    return true;
  }

  play(fromS = this.timeS) {
    this.stop();
    if (!this.#sound) return;
    if (!this.#context) {
      this.#context = new AudioContext();
      playThroughEarphones(this.#context);
      this.#chain = this.#controls.chainFor(this.#context);
    }
    this.#context.resume();
    const { gain, ...settings } = this.#sound;
    this.#source = new AudioBufferSourceNode(this.#context, { ...settings, loop: true });
    this.#source.connect(new GainNode(this.#context, { gain })).connect(this.#chain.input);
    this.#fromS = fromS < settings.loopEnd ? fromS : settings.loopStart;
    this.#startedAtS = this.#context.currentTime;
    this.#source.start(0, this.#fromS);
  }

  stop() {
    this.#fromS = this.timeS;
    this.#source?.stop();
    this.#source = null;
  }

  /** Stop, and forget any sound that is still loading. */
  clear() {
    this.stop();
    this.#turn++;
    this.#sound = null;
  }
}

export const loop = new Loop();
