// Drives heart/reading.html: the places on their keys, the wave and the picture of the beat.

import { isShortcut } from "../core/dom.js";
import { filtered, loadSound, loop } from "../recordings/loop.js";
import { drawBeatPicture, drawWave, loadPicture, SHOWN_S } from "./canvases.js";

const HEARD_AFTER_MS = 1000;

/** Returns the `urls` of its sounds, and a promise that they are `loaded`. */
export function mountSounds(root, { signal, onPlayed, wasPlayed }) {
  const part = (name) => root.querySelector(`[data-${name}]`);
  const sounds = [...root.querySelectorAll("[data-sound]:enabled")].map((button) => ({
    ...JSON.parse(button.dataset.sound),
    number: button.dataset.number,
    button,
  }));
  const controls = loop.use(part("listening"));
  let [chosen, wave, heardTimer] = [];

  const source = () =>
    part("reconstructed")?.checked && chosen.reconstruction
      ? { url: chosen.reconstruction, channel: 0 }
      : { url: chosen.raw, channel: chosen.channel };

  async function filterWave() {
    const [sound, { url, channel }] = [chosen, source()];
    const filter = controls.querySelector("[name=filter]:checked").value;
    const drawn = await filtered(await loadSound(url), channel, filter);
    if (sound === chosen && url === source().url) wave = drawn;
    part("wave").dataset.filter = filter;
  }

  function play(fromS) {
    loop.play(fromS);
    clearTimeout(heardTimer);
    const sound = chosen;
    heardTimer = setTimeout(() => {
      if (!loop.playing || sound !== chosen) return;
      sound.button.dataset.played = "";
      onPlayed(sound.recording);
    }, HEARD_AFTER_MS);
  }

  async function choose(sound, { playing, fromS = 0 }) {
    [chosen, wave] = [sound, null];
    delete root.dataset.ready;
    for (const { button } of sounds) button.ariaPressed = button === sound.button;
    for (const spot of root.querySelectorAll("[data-spot]")) {
      spot.ariaPressed = spot.dataset.spot === sound.number;
    }
    part("playing").textContent = sound.button.querySelector("[data-label]").textContent;
    drawBeatPicture(part("picture"), null);
    loadPicture(sound).then((one) => sound === chosen && drawBeatPicture(part("picture"), one));
    try {
      if (!await loop.choose({ ...source(), beatsS: sound.s1_s }, fromS)) return;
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
    drawWave(part("wave"), wave, chosen, loop.timeS);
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
  part("reconstructed")?.addEventListener(
    "change",
    () => chosen && choose(chosen, { playing: loop.playing, fromS: loop.timeS }),
  );
  controls.addEventListener("input", ({ target }) => {
    if (chosen && target.name === "filter") filterWave().catch(() => {});
  }, { signal });
  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (!isShortcut(event)) return;
    if (/^[1-9]$/.test(key)) chooseNumber(key);
    else if (key.toLowerCase() === "r") part("reconstructed")?.click();
    else if (key === " " && !target.matches("button, summary, input")) toggle();
    else return;
    event.preventDefault();
  }, { signal });
  signal.addEventListener("abort", () => loop.clear());

  const first = sounds.find(({ button }) => button.querySelector(".said-error")) ?? sounds[0];
  const urls = sounds.map((sound) => sound.raw);
  const loaded = Promise.resolve(first && choose(first, { playing: false }))
    .then(() => Promise.allSettled(urls.map(loadSound)));
  drawFrame();
  return { urls, loaded };
}
