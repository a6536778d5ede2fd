// Drives visits/equipment.html: the pickers, the preview and the voice meter.

import {
  DEVICE_KINDS,
  devicesFor,
  playThroughEarphones,
  saveChoice,
  savedChoice,
} from "../capture/devices.js";
import { outputContext } from "../capture/output.js";
import { element, isShown, say } from "../core/dom.js";
import { Emitter } from "../core/emitter.js";
import { t } from "../core/language.js";
import { part, write } from "./page.js";
import { mountSensorTest } from "./sensor-test.js";
import { chosenSource, otherSources } from "./sound-sources.js";

const METER_MS = 100;
const TOGGLES = {
  microphone: [t("Unmute"), t("Mute")],
  camera: [t("Camera on"), t("Camera off")],
  audio_only: [t("Audio only"), t("Use video")],
};

/** Emits "earphones" when another output is chosen. */
export class Equipment extends Emitter {
  #media;
  #meter = null; // {track, context, analyser}

  constructor(media) {
    super();
    this.#media = media;
    for (const name of Object.keys(DEVICE_KINDS)) {
      part(`pick-${name}`)?.addEventListener("change", ({ target }) => {
        saveChoice(name, target.value);
        if (name === "earphones") this.emit("earphones");
        else if (name !== "sensor") media.reopen(name);
      });
    }
    for (const button of document.querySelectorAll("[data-toggle]")) {
      const name = button.dataset.toggle;
      button.onclick = () => media.set({ [name]: !media.wanted[name] });
    }
    for (const button of document.querySelectorAll("[data-retry-media]")) {
      button.onclick = () => media.set();
    }
    part("test-sound").onclick = playChime;
    if (part("pick-sensor")) mountSensorTest(media);
    navigator.mediaDevices?.addEventListener("devicechange", () => this.#list());
    media.on("change", () => this.#show());
    setInterval(() => this.#measure(), METER_MS);
    this.#list();
  }

  #show() {
    const { tracks, wanted, problems } = this.#media;
    for (const video of document.querySelectorAll("video[data-own]")) {
      video.hidden = !tracks.camera;
      if ((video.srcObject?.getTracks()[0] ?? null) === tracks.camera) continue;
      video.srcObject = tracks.camera && new MediaStream([tracks.camera]);
    }
    for (const button of document.querySelectorAll("[data-toggle]")) {
      const name = button.dataset.toggle;
      write(button, TOGGLES[name][Number(wanted[name])]);
      button.classList.toggle("off", wanted[name] === (name === "audio_only"));
      button.disabled = name === "camera" && wanted.audio_only;
    }
    const advice = [...new Set(Object.values(problems))].join(" ").trim();
    for (const notice of document.querySelectorAll("[data-media-advice]")) {
      say(notice.firstElementChild, advice);
      notice.hidden = !advice;
    }
    this.#list();
  }

  async #list() {
    for (const name of Object.keys(DEVICE_KINDS)) {
      const select = part(`pick-${name}`);
      if (!select) continue;
      const choices = [
        { id: "", label: t("The system's choice") },
        ...(await devicesFor(name)).filter(({ deviceId }) => deviceId !== "default")
          .map(({ deviceId, label }, index) => ({
            id: deviceId,
            label: label || t("No. {number}", { number: index + 1 }),
          })),
        ...name === "sensor" ? otherSources() : [],
      ];
      if (select.dataset.listed === JSON.stringify(choices)) continue;
      select.dataset.listed = JSON.stringify(choices);
      select.replaceChildren(
        ...choices.map(({ id, label }) => element("option", { value: id }, label)),
      );
      const saved = name === "sensor" && chosenSource()?.id || savedChoice(name);
      select.value = choices.some(({ id }) => id === saved) ? saved : "";
    }
  }

  #measure() {
    const meter = part("voice-level");
    const track = isShown(meter) ? this.#media.tracks.microphone : null;
    if (track !== (this.#meter?.track ?? null)) {
      this.#meter?.context.close();
      this.#meter = null;
      meter.value = 0;
      if (!track) return;
      const context = new AudioContext();
      this.#meter = { track, context, analyser: new AnalyserNode(context) };
      context.createMediaStreamSource(new MediaStream([track])).connect(this.#meter.analyser);
    }
    if (!this.#meter) return;
    const samples = new Float32Array(this.#meter.analyser.fftSize);
    this.#meter.analyser.getFloatTimeDomainData(samples);
    meter.value = Math.max(0, 1 + Math.log10(Math.max(0, ...samples)) / 3); // -60 to 0 dB
  }
}

/** A soft note on the left, and then one on the right. */
async function playChime() {
  const context = outputContext({ isRecording: true });
  await playThroughEarphones(context);
  for (const [pan, frequency, afterS] of [[-1, 440, 0.1], [1, 554, 0.8]]) {
    const startS = context.currentTime + afterS;
    const tone = new OscillatorNode(context, { frequency });
    const volume = new GainNode(context, { gain: 0 });
    volume.gain.setTargetAtTime(0.15, startS, 0.02).setTargetAtTime(0, startS + 0.3, 0.08);
    tone.connect(volume).connect(new StereoPannerNode(context, { pan })).connect(
      context.destination,
    );
    tone.start(startS);
  }
  setTimeout(() => context.close(), 2000);
}
