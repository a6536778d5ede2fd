import { playThroughEarphones } from "../capture/devices.js";
import { outputContext } from "../capture/output.js";
import { Emitter } from "../core/emitter.js";
import { phrase } from "../core/language.js";
import { ListeningControls } from "./listening-controls.js";

let controls; // a page has one set, however many players it has

/** Plays one channel of a stored sound, and keeps its place when the sound is switched. */
export class Player extends Emitter {
  /** How much later each moment lies in the chosen sound than on the page. */
  offsetS = 0;
  #audio = new Audio();
  #context = null;
  #splitter;
  #channel = 0;
  #gain = 1;
  #level;
  #endTimer;

  constructor() {
    super();
    controls ??= new ListeningControls(document.querySelector("[data-listening]"));
    this.#audio.onplay = this.#audio.onpause = () => this.emit("change");
    this.#audio.onerror = () =>
      this.emit("error", new Error(phrase("The sound could not be loaded.")));
  }

  get playing() {
    return !this.#audio.paused;
  }

  get timeS() {
    return this.#audio.currentTime - this.offsetS;
  }

  set timeS(timeS) {
    clearInterval(this.#endTimer);
    this.#audio.currentTime = Math.max(0, timeS + this.offsetS);
    this.emit("change");
  }

  /** The factor that brings the chosen sound to the loudness of the others. */
  set gain(gain) {
    this.#gain = gain;
    if (this.#level) this.#level.gain.value = gain;
  }

  choose(url, channel, offsetS = 0) {
    this.#channel = channel;
    this.#route();
    if (this.#audio.src.endsWith(url)) return;
    const { playing, timeS } = this;
    this.#audio.preload = "none"; // each load is audited as a play
    this.#audio.src = url;
    this.offsetS = offsetS;
    this.#audio.currentTime = Math.max(0, timeS + offsetS);
    if (playing) this.#play();
  }

  /** Play from one time to another, and stop. */
  playSpan(startS, endS) {
    this.timeS = startS;
    if (!this.playing) this.toggle();
    this.#endTimer = setInterval(() => this.playing && this.timeS >= endS && this.toggle(), 20);
  }

  toggle() {
    clearInterval(this.#endTimer);
    if (this.playing) return this.#audio.pause();
    if (!this.#context) {
      this.#context = outputContext();
      // Or the playhead would move on in silence.
      this.#context.addEventListener("statechange", () => {
        if (this.#context.state === "interrupted") this.#audio.pause();
      });
      playThroughEarphones(this.#context);
      this.#level = new GainNode(this.#context, { gain: this.#gain });
      this.#level.connect(controls.chainFor(this.#context).input);
      this.#splitter = this.#context.createChannelSplitter(8);
      this.#context.createMediaElementSource(this.#audio).connect(this.#splitter);
      this.#route();
    }
    this.#play();
  }

  #play() {
    this.#context.resume().catch(() => {});
    this.#audio.play().catch((error) => error.name === "AbortError" || this.emit("error", error));
  }

  #route() {
    this.#splitter?.disconnect();
    this.#splitter?.connect(this.#level, this.#channel);
  }
}
