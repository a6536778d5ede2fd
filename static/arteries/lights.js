// A streaming exam as everyone sees it: each site's light and wave, and how precise it is so far.

import { write } from "../core/dom.js";
import { phrase, t } from "../core/language.js";
import { copyOf, sitesOf } from "./parts.js";

const SHOWN_S = 6;
const STALE_MS = 4000;

const setText = (target, text) => write(target, t(text));

export function showLights({ watcher, stage, signal, role }) {
  const root = copyOf("lights");
  const rows = [...root.querySelectorAll("[data-green]")];
  const part = (name) => root.querySelector(`[data-${name}]`);
  stage.replaceChildren(root);
  if (role === "patient") requestAnimationFrame(() => root.scrollIntoView({ block: "center" }));
  let stale;

  function light(row, green) {
    row.dataset.green = green;
    setText(
      row.querySelector("[data-state]"),
      green ? phrase("Pulse found") : phrase("No pulse yet"),
    );
  }

  function name({ recording }) {
    const { far, near } = sitesOf(recording.options.sites ?? "neck-wrist");
    [far, near].forEach((site, index) => setText(rows[index].querySelector("strong"), site));
  }

  function show({ sites, wave_rate_hz: rateHz, good_beats: good, advice, ...precision }) {
    sites.forEach(({ green, wave }, index) => {
      light(rows[index], green);
      const x = (sample) => 600 - (wave.length - 1 - sample) / rateHz * 600 / SHOWN_S;
      const points = wave.map((height, sample) => `${x(sample)},${85 - 70 * height}`);
      rows[index].querySelector("polyline").setAttribute("points", points.join(" "));
    });
    root.querySelector("progress").value = precision.progress;
    const margin = precision.margin_m_s?.toFixed(1);
    const count = precision.margin_m_s
      ? t("Good beats: {good}, precise to ±{margin} m/s", { good, margin })
      : t("Good beats: {good}", { good });
    write(part("beats"), count);
    setText(part("advice"), advice);
    clearTimeout(stale);
    stale = setTimeout(() => {
      for (const row of rows) light(row, false);
      setText(part("advice"), phrase("Waiting for the connection. Keep still."));
    }, STALE_MS);
  }

  if (watcher.recording) name(watcher);
  const unsubscribe = [watcher.on("recording", name), watcher.on("live.artery", show)];
  signal.addEventListener("abort", () => {
    clearTimeout(stale);
    for (const end of unsubscribe) end();
  });
}
