import { playThroughEarphones } from "../capture/devices.js";
import { outputContext } from "../capture/output.js";
import { Emitter } from "../core/emitter.js";
import { phrase } from "../core/language.js";
import { ListeningControls } from "./listening-controls.js";

let controls; // a page has one set, however many players it has

/** Plays one channel of a stored sound, and keeps its place when the sound is switched. */
export class Player extends Emitter {
  #audio = new Audio();
  #context = null;
  #splitter;
  #chain;
  #channel = 0;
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
    return this.#audio.currentTime;
  }

  set timeS(timeS) {
    clearInterval(this.#endTimer);
    this.#audio.currentTime = timeS;
    this.emit("change");
  }

  choose(url, channel) {
    this.#channel = channel;
    this.#route();
    if (this.#audio.src.endsWith(url)) return;
    const { playing, timeS } = this;
    this.#audio.preload = "none"; // each load is audited as a play
    this.#audio.src = url;
    this.#audio.currentTime = timeS;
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
      this.#chain = controls.chainFor(this.#context);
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
    this.#splitter?.connect(this.#chain.input, this.#channel);
  }
}
