// This person's camera and voice. The heart sensor is a separate capture, with other settings.

import { chosenDevice } from "../capture/devices.js";
import { ADVICE, adviceFor } from "../capture/advice.js";
import { Emitter } from "../core/emitter.js";
import { phrase } from "../core/language.js";

export const CAMERA = { width: { ideal: 640 }, frameRate: { ideal: 24 } };
const KINDS = { microphone: "audio", camera: "video" };
const SETTINGS = {
  microphone: { echoCancellation: true, noiseSuppression: true },
  camera: { ...CAMERA, facingMode: "user" },
};
const TAKEN = phrase("A phone call or another app has taken the microphone. End it to be heard.");
const CAMERA_ADVICE = {
  [ADVICE.denied]: phrase(
    "The browser is blocking the camera. Press the icon beside the address to " +
      "allow it, or go on without it.",
  ),
  [ADVICE.missing]: phrase("No camera was found. You can go on without one."),
  [ADVICE.busy]: phrase(
    "Another program is using the camera. Close it, or go on without the camera.",
  ),
};

/** Emits "change" when `tracks`, `wanted` or `problems` have changed. */
export class LocalMedia extends Emitter {
  tracks = { microphone: null, camera: null };
  problems = { microphone: "", camera: "" };
  wanted = { microphone: true, camera: true, audio_only: false };
  #resting = new Set();
  #closed = false;
  #work = Promise.resolve();

  /** What the others are told. */
  get state() {
    const { microphone, audio_only } = this.wanted;
    const heard = microphone && !this.problems.microphone;
    const microphone_failed = Boolean(this.problems.microphone);
    return {
      microphone: heard,
      microphone_failed,
      camera: Boolean(this.tracks.camera),
      audio_only,
    };
  }

  set(changes = {}) {
    Object.assign(this.wanted, changes);
    if (this.tracks.microphone) this.tracks.microphone.enabled = this.wanted.microphone;
    return this.#work = this.#work.then(() => this.#match());
  }

  /**
   * Give the microphone up while any `reason` holds. Muting would not do: an open voice capture
   * keeps a headset in its narrow band, and on some systems silences or filters the sensor.
   */
  rest(reason, resting) {
    if (resting === this.#resting.has(reason)) return this.#work;
    this.#resting[resting ? "add" : "delete"](reason);
    return this.set();
  }

  reopen(name) {
    this.#release(name);
    return this.set();
  }

  close() {
    this.#closed = true;
    return this.set();
  }

  #needs(name) {
    if (this.#closed) return false;
    if (name === "camera") return this.wanted.camera && !this.wanted.audio_only;
    return !this.#resting.size && (this.wanted.microphone || Boolean(this.tracks.microphone));
  }

  async #match() {
    const names = Object.keys(KINDS);
    for (const name of names) if (!this.#needs(name)) this.#release(name);
    const missing = names.filter((name) => this.#needs(name) && !this.tracks[name]);
    // Both at once is one question from the browser, but fails if either is absent.
    if (missing.length < 2 || !await this.#open(missing)) {
      for (const name of missing) await this.#open([name]);
    }
    if (this.tracks.microphone) this.tracks.microphone.enabled = this.wanted.microphone;
    this.emit("change");
  }

  async #open(names) {
    try {
      const request = {};
      for (const name of names) {
        const exact = await chosenDevice(name);
        request[KINDS[name]] = { ...SETTINGS[name], ...exact && { deviceId: { exact } } };
      }
      const stream = await navigator.mediaDevices.getUserMedia(request);
      for (const name of names) {
        this.tracks[name] = stream.getTracks().find(({ kind }) => kind === KINDS[name]);
        this.tracks[name].onended = () => this.reopen(name);
        this.problems[name] = "";
        if (name === "microphone") this.#watchVoice(this.tracks[name]);
      }
      return true;
    } catch (error) {
      const advice = adviceFor(error);
      this.problems[names[0]] = names[0] === "camera" ? CAMERA_ADVICE[advice] ?? advice : advice;
      return false;
    }
  }

  #watchVoice(track) {
    track.onmute = track.onunmute = () => {
      if (track !== this.tracks.microphone) return;
      this.problems.microphone = track.muted ? TAKEN : "";
      this.emit("change");
    };
  }

  #release(name) {
    this.tracks[name]?.stop();
    this.tracks[name] = null;
    this.problems[name] = "";
  }
}
