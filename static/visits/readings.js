// The live heart rate, the quality light with its coaching, and the S1 and S2 marks.

import { t } from "../core/language.js";
import { coachingOf, showHearing } from "../heart/hearing.js";
import { part, write } from "./page.js";

const STALE_MS = 8000;
const UNSETTLED_S = 0.4; // a sound at a window's start may be cut, so the earlier mark stays
const LIGHTS = {
  good: ["success", t("Good signal")],
  fair: ["warning", t("Fair signal")],
  poor: ["error", t("Poor signal")],
  waiting: ["", t("Listening…")],
};

const marksOf = ({ s1_s: s1, s2_s: s2 }) => [
  ...(s1 ?? []).map((timeS) => ({ timeS, text: "S1" })),
  ...(s2 ?? []).map((timeS) => ({ timeS, text: "S2" })),
];

function show(reading = {}) {
  const { quality = "waiting", heart_rate_bpm: rate = null } = reading;
  const hearing = part("heart").querySelector("[data-hearing]");
  if (hearing) showHearing(hearing, part("readings").hidden ? null : reading);
  const [look, text] = LIGHTS[quality];
  part("quality").className = `badge light ${look}`;
  write(part("quality"), text);
  write(part("rate"), rate ? String(Math.round(rate)) : "–");
  write(part("coaching"), t(coachingOf(reading)));
}

export function followReadings(watcher, trace, signal) {
  let timer;
  show();
  part("readings").hidden = true;
  watcher.on("recording", ({ recording }) => {
    part("readings").hidden = recording.state !== "streaming";
    if (part("readings").hidden) show();
  });
  watcher.on("stalled", (isStalled) => isStalled && show());
  watcher.on("live.heart", (reading) => {
    show(reading);
    clearTimeout(timer);
    timer = setTimeout(show, STALE_MS); // an old rate must not pass for the present one
    if (reading.quality === "poor") return;
    const fromS = reading.start_s + UNSETTLED_S;
    const kept = trace.marks.filter(({ timeS }) => timeS < fromS);
    trace.marks = [...kept, ...marksOf(reading).filter(({ timeS }) => timeS >= fromS)];
  });
  watcher.whenAnalysed(({ analysis }) => {
    trace.marks = marksOf(analysis.result);
    trace.redraw();
  });
  signal.addEventListener("abort", () => clearTimeout(timer));
}
