// An artery exam's review page: its lights while it streams, and then its charts.

import { api } from "../core/api.js";
import { isShortcut, viewer } from "../core/dom.js";
import { onSpan } from "../recordings/chart-spans.js";
import { annotations, report, watcher } from "../recordings/review.js";
import { drawAverages, drawPerBeat, drawWaves } from "./charts.js";
import { readCuff } from "./cuff.js";
import { showLights } from "./lights.js";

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
  const centimetres = options.path_length_m && Number((100 * options.path_length_m).toFixed(2));
  fields.path_cm.value = centimetres ?? "";
  fields.sites.value = options.sites ?? "neck-wrist";
  fields.posture.value = options.posture ?? "";
  fields.method.value = options.method ?? "foot";
  for (const name of ["systolic_mmhg", "diastolic_mmhg"]) fields[name].value = options[name] ?? "";
  settings.parentElement.hidden = false;
}

async function analyseAgain(event) {
  event.preventDefault();
  const { path_cm: path, sites, posture, method } = settings.elements;
  const options = {
    ...watcher.recording.options,
    path_length_m: path.value ? Number(path.value.replace(",", ".")) / 100 : undefined,
    sites: sites.value,
    posture: posture.value || undefined,
    method: method.value,
    ...readCuff(settings.elements),
  };
  if (path.value && !(options.path_length_m >= 0.15 && options.path_length_m <= 1.5)) {
    throw new Error("Give the path in centimetres, from 15 to 150.");
  }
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
  settings.onsubmit = (event) => analyseAgain(event).then(() => report({}), report);
}
document.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step || !shown || !isShortcut(event) || event.target.matches("[type=radio]")) return;
  event.preventDefault();
  moveTo(part("start").valueAsNumber + step * spanS() / 4);
});
