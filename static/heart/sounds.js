// Drives heart/reading.html: the places on their keys, the wave and the picture of the beat.

import { isShortcut } from "../core/dom.js";
import { filtered, loadSound, loop } from "../recordings/loop.js";
import { drawBeatPicture, drawWave, loadPicture, SHOWN_S } from "./canvases.js";
import { chooseNext, offsetS, pairName } from "./stethoscope-pair.js";

const HEARD_AFTER_MS = 1000;
const TOP_HZ = 1000;

const inWords = ([low, high]) => high < TOP_HZ ? `${low} to ${high} Hz` : `above ${low} Hz`;

/** Returns the `urls` of its sounds, and a promise that they are `loaded`. */
export function mountSounds(root, { signal, onPlayed, wasPlayed }) {
  const part = (name) => root.querySelector(`[data-${name}]`);
  const sounds = [...root.querySelectorAll("[data-sound]:enabled")].map((button) => ({
    ...JSON.parse(button.dataset.sound),
    number: button.dataset.number,
    button,
  }));
  const controls = loop.use(part("listening"));
  let [chosen, heard, wave, heardTimer] = [];
  let isResuming = false;

  /** What the switch makes of a sound, with how much later each moment lies in that. */
  function source(sound, timeS) {
    const label = sound.button.querySelector("[data-label]").textContent;
    const wanted = part("source")?.querySelector(":checked").value;
    if (wanted === "stethoscope") {
      const pair = sound.stethoscope;
      const shiftS = offsetS(pair, sound.s1_s, timeS);
      return { ...pair, url: pair.raw, label: pairName(pair), shiftS };
    }
    if (wanted !== "reconstruction") return { ...sound, url: sound.raw, label, shiftS: 0 };
    const own = sounds.find((one) => one.recording === sound.recording && one.followed);
    return {
      ...sound,
      url: sound.reconstruction,
      label: sound.followed ? label : own.button.querySelector("[data-label]").textContent,
      channel: 0,
      shows_beats: true,
      shiftS: 0,
    };
  }

  function offerSources(sound) {
    for (const input of part("source")?.querySelectorAll("input") ?? []) {
      input.parentElement.hidden = !sound[input.value];
      if (input.checked && !sound[input.value]) {
        part("source").querySelector("input").checked = true;
      }
    }
  }

  async function filterWave() {
    const own = heard;
    const filter = controls.querySelector("[name=filter]:checked").value;
    const drawn = await filtered(await loadSound(own.url), own.channel, filter);
    if (own === heard) wave = drawn;
    part("wave").dataset.filter = filter;
  }

  function play(fromS) {
    loop.play(fromS);
    clearTimeout(heardTimer);
    const sound = chosen;
    heardTimer = setTimeout(() => {
      if (!loop.playing || sound !== chosen || heard.recording !== sound.recording) return;
      sound.button.dataset.played = "";
      onPlayed(sound.recording);
    }, HEARD_AFTER_MS);
  }

  async function choose(sound, { playing, fromS = 0 }) {
    offerSources(sound);
    [chosen, heard, wave, isResuming] = [sound, source(sound, fromS), null, playing];
    delete root.dataset.ready;
    for (const { button } of sounds) button.ariaPressed = button === sound.button;
    for (const spot of root.querySelectorAll("[data-spot]")) {
      spot.ariaPressed = spot.dataset.spot === sound.number;
    }
    part("playing").textContent = heard.label;
    part("unheard").hidden = !sound.unheard_hz.length;
    part("unheard").textContent = `Not heard through this ear: ${
      sound.unheard_hz.map(inWords).join(", ")
    }.`;
    drawBeatPicture(part("picture"), null);
    loadPicture(sound).then((one) => sound === chosen && drawBeatPicture(part("picture"), one));
    try {
      if (!await loop.choose({ ...heard, beatsS: heard.s1_s }, fromS + heard.shiftS)) return;
      isResuming = false;
      if (playing) play();
      root.dataset.ready = "";
      await filterWave();
    } catch (error) {
      part("playing").textContent = error.message;
    }
  }

  /** The sounds of one key take turns, beginning with the one that is already chosen. */
  function chooseNumber(number) {
    const own = sounds.filter((sound) => sound.number === number);
    const next = own.includes(chosen) && !loop.playing
      ? chosen
      : own[(own.indexOf(chosen) + 1) % own.length];
    if (next) choose(next, { playing: true });
  }

  const toggle = () => loop.playing ? loop.stop() : chosen && play();

  function drawFrame() {
    if (signal.aborted) return;
    part("toggle").firstChild.nodeValue = loop.playing ? "Stop " : "Play ";
    drawWave(part("wave"), wave, heard, loop.timeS);
    requestAnimationFrame(drawFrame);
  }

  for (const sound of sounds) {
    sound.button.toggleAttribute("data-played", wasPlayed(sound.recording));
    sound.button.onclick = () => choose(sound, { playing: true });
  }
  for (const spot of root.querySelectorAll("[data-spot]")) {
    spot.onclick = () => chooseNumber(spot.dataset.spot);
  }
  part("toggle").onclick = toggle;
  part("wave").onclick = ({ offsetX, target }) => {
    const pageS = Math.floor(loop.timeS / SHOWN_S) * SHOWN_S;
    if (chosen) play(pageS + SHOWN_S * offsetX / target.clientWidth);
  };
  part("source")?.addEventListener("change", () => {
    const fromS = Math.max(0, loop.timeS - heard?.shiftS);
    if (chosen) choose(chosen, { playing: loop.playing || isResuming, fromS });
  });
  controls.addEventListener("input", ({ target }) => {
    if (chosen && target.name === "filter") filterWave().catch(() => {});
  }, { signal });
  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (!isShortcut(event)) return;
    if (/^[1-9]$/.test(key)) chooseNumber(key);
    else if (key.toLowerCase() === "r") part("source") && chooseNext(part("source"));
    else if (key === " " && !target.matches("button, summary, input")) toggle();
    else return;
    event.preventDefault();
  }, { signal });
  signal.addEventListener("abort", () => loop.clear());

  const followed = sounds.filter((sound) => sound.followed);
  const first = followed.find(({ button }) => button.querySelector(".said-error")) ?? followed[0];
  const urls = sounds.map((sound) => sound.raw);
  const loaded = Promise.resolve(first && choose(first, { playing: false }))
    .then(() => Promise.allSettled(urls.map(loadSound)));
  drawFrame();
  return { urls, loaded };
}
