// An artery exam's review page: its lights while it streams, and then its charts.

import { api } from "../core/api.js";
import { isShortcut, viewer } from "../core/dom.js";
import { onSpan } from "../recordings/chart-spans.js";
import { annotations, report, watcher } from "../recordings/review.js";
import { drawAverages, drawPerBeat, drawWaves } from "./charts.js";
import { readCuff } from "./cuff.js";
import { showLights } from "./lights.js";
import { isAortic } from "./parts.js";

const part = (id) => document.getElementById(id);
const plain = viewer.role !== "cardiologist";
const reasons = JSON.parse(part("reasons").textContent);
const settings = part("settings");
let shown = null; // {sites, beats, durationS}
let listening = false;

const spanS = () => Math.min(Number(part("span").value), shown.durationS);

async function redraw() {
  if (!shown) return;
  part("start").max = shown.durationS - spanS();
  part("start").hidden = spanS() >= shown.durationS;
  const startS = part("start").valueAsNumber;
  const range = [startS, startS + spanS()];
  const chart = part("waves");
  await drawWaves(chart, { ...shown, range, reasons, plain, annotations: watcher.annotations });
  if (listening) return;
  listening = true;
  onSpan(chart, (startS, endS) => annotations.select(startS, endS));
  chart.on("plotly_click", ({ points }) => annotations.select(points[0].x));
}

function moveTo(startS) {
  if (!shown) return;
  part("start").max = shown.durationS - spanS();
  part("start").value = startS;
  redraw();
}

async function show({ analysis }) {
  const { files, result } = analysis;
  const plots = files.plots && await api("GET", files.plots);
  if (watcher.recording.analysis.id !== analysis.id) return;
  part("arteries").hidden = !plots;
  shown = plots && { sites: plots.sites, beats: result.beats, durationS: result.duration_s };
  if (!plots) return;
  part("stages").hidden = !plots.stages;
  if (plots.stages) part("stages").querySelector("img").src = `stages.svg?of=${analysis.id}`;
  const averaged = result.status === "ok" && plots.sites.some((site) => site.average);
  const timed = Boolean(result.pulse_transit_ms && result.beats.length);
  part("averages").parentElement.hidden = !averaged;
  part("per-beat").parentElement.hidden = !timed;
  part("table").href = files.table;
  annotations.nowS = () => part("start").valueAsNumber;
  moveTo((result.beats.find((beat) => !beat.rejected)?.foot_s ?? 0) - 0.4);
  if (averaged) drawAverages(part("averages"), { ...plots, indexSite: result.index_site, plain });
  if (timed) drawPerBeat(part("per-beat"), { result, reasons, plain });
}

function fillSettings({ options }) {
  const fields = settings.elements;
  const inCentimetres = (metres) => metres ? Number((100 * metres).toFixed(2)) : "";
  fields.path_cm.value = options.path_from ? "" : inCentimetres(options.path_length_m);
  fields.direct_cm.value = inCentimetres(options.direct_length_m);
  fields.sites.value = options.sites ?? "neck-wrist";
  fields.posture.value = options.posture ?? "";
  fields.method.value = options.method ?? "foot";
  for (const name of ["systolic_mmhg", "diastolic_mmhg"]) fields[name].value = options[name] ?? "";
  settings.parentElement.hidden = false;
  showLengths();
}

// From neck to groin, a true path stays on show only if one was given.
function showLengths() {
  const { path_cm: path, direct_cm: direct, sites } = settings.elements;
  const wasAortic = isAortic(watcher.recording.options.sites);
  direct.closest("div").hidden = !isAortic(sites.value);
  path.closest("div").hidden = isAortic(sites.value) && !(wasAortic && path.value);
}

function metresIn(field) {
  if (!field.value || field.closest("div").hidden) return undefined;
  const metres = Number(field.value.replace(",", ".")) / 100;
  if (metres >= 0.15 && metres <= 1.5) return metres;
  throw new Error("Give the length in centimetres, from 15 to 150.");
}

async function analyseAgain(event) {
  event.preventDefault();
  const { path_cm: path, direct_cm: direct, sites, posture, method } = settings.elements;
  const directM = metresIn(direct);
  const pathM = directM ? undefined : metresIn(path);
  const options = {
    ...watcher.recording.options,
    ...(directM || pathM) && { path_from: undefined },
    direct_length_m: directM,
    path_length_m: pathM,
    sites: sites.value,
    posture: posture.value || undefined,
    method: method.value,
    ...readCuff(settings.elements),
  };
  await api("POST", `recordings/${watcher.id}/analyse/`, { options });
}

let live = null;
function followState({ recording }) {
  const streaming = recording.state === "streaming";
  part("lights").hidden = !streaming;
  if (!streaming) live?.abort();
  else if (!live) {
    live = new AbortController();
    showLights({ watcher, stage: part("lights"), signal: live.signal });
  }
}

part("span").value = innerWidth < 700 ? "4" : "8";
part("span").onchange = part("start").oninput = redraw;
watcher.on("annotations", redraw);
watcher.on("recording", followState);
if (watcher.recording) followState(watcher);
watcher.whenAnalysed((recording) => show(recording).catch(report));
annotations.on("show", ({ onset_s: onsetS }) => moveTo(onsetS - 1));
if (settings) {
  watcher.whenAnalysed(fillSettings);
  settings.elements.sites.onchange = showLengths;
  settings.onsubmit = (event) => analyseAgain(event).then(() => report({}), report);
}
document.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step || !shown || !isShortcut(event) || event.target.matches("[type=radio]")) return;
  event.preventDefault();
  moveTo(part("start").valueAsNumber + step * spanS() / 4);
});
