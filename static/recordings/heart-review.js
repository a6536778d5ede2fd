// Listening to a heart recording, with the charts following the sound.

import { api } from "../core/api.js";
import { element, isShortcut } from "../core/dom.js";
import { t } from "../core/language.js";
import { loadCharts, sketch } from "../core/plots.js";
import { chooseNext, offsetS, pairName } from "../heart/stethoscope-pair.js";
import { onSpan } from "./chart-spans.js";
import { drawBeat, drawEvidence, drawPicture, drawWaves } from "./heart-charts.js";
import { LEVEL } from "./listening.js";
import { Player } from "./player.js";
import { annotations, report, watcher } from "./review.js";
import { RhythmPanel } from "./rhythm-panel.js";

const SITES = {
  aortic: t("Aortic"),
  pulmonic: t("Pulmonic"),
  tricuspid: t("Tricuspid"),
  mitral: t("Mitral"),
};

const part = (id) => document.getElementById(id);
const sourceInput = (name) => part("source").querySelector(`[value=${name}]`);
const pair = JSON.parse(part("pair").textContent);
const player = new Player();
const rhythm = new RhythmPanel((startS, endS) => hear(startS, endS));
const view = {
  recording: null,
  series: null,
  plots: null,
  levels: {},
  startS: 0,
  request: 0,
  listening: false,
};

const source = () => part("source").querySelector(":checked").value;
const channel = () => Number(part("channel").value);
const spanS = () => Math.min(Number(part("span").value), view.recording.duration_s);
const soundChannel = (index) => view.recording.kind === "ear" ? 0 : index;

function trackName(index) {
  const { tracks, distinct_channels: recorded } = view.recording.analysis.result;
  if (recorded.length && !recorded.includes(index)) return t("Both ears, without movement");
  const site = tracks?.[index].site;
  return site ? `${index + 1} ${SITES[site]}` : t("Track {number}", { number: index + 1 });
}

/** The track to hear first: the likeliest to hold a murmur, or else the first with a heartbeat. */
function firstChannel({ tracks = [], followed_channel: followed }, channels) {
  if (channels.includes(followed)) return followed;
  const interest = (index) =>
    tracks[index]?.status === "ok" ? tracks[index].murmur_probability ?? 0 : -1;
  return channels.reduce((best, index) => interest(index) > interest(best) ? index : best);
}

function rows() {
  const { result } = view.recording.analysis;
  const { raw, sound } = view.series.waves;
  const row = (name, title, index, beats) => ({
    title,
    beats,
    wave: name === "raw" ? raw[index] : sound[Math.min(soundChannel(index), sound.length - 1)],
    heard: name === source() && index === channel(),
  });
  if (result.tracks?.length > 1) {
    return result.tracks.map((track, index) => row(source(), trackName(index), index, track));
  }
  const title = sourceInput("sound").parentElement.textContent;
  const hasBeats = !view.series.without_beats.includes(channel());
  return [
    row("raw", t("Raw"), channel(), hasBeats ? result : { bad_spans: result.bad_spans }),
    sound && row("sound", title, channel(), result),
    view.series.stethoscope,
  ].filter(Boolean);
}

/** The pair's wave as one more row, and its spectrogram, both moved to this recording's clock. */
async function withStethoscope(series, beat) {
  const shiftS = player.offsetS;
  const [start_s, end_s] = [series.start_s, series.end_s].map((atS) => Math.max(0, atS + shiftS));
  const query = new URLSearchParams({ start_s, end_s, source: "raw", channel: pair.channel, beat });
  const own = await api("GET", `/recordings/${pair.recording}/series/?${query}`);
  if (own.levels) view.levels.stethoscope = own.levels.raw;
  if (!own.spectrogram) return series;
  const moved = (timesS) => timesS.map((atS) => atS - shiftS);
  return {
    ...series,
    beat: own.beat,
    spectrogram: { ...own.spectrogram, times_s: moved(own.spectrogram.times_s) },
    stethoscope: {
      title: pairName(pair),
      wave: own.waves.raw[pair.channel],
      span: moved([own.start_s, own.end_s]),
      beats: { s1_s: moved(pair.s1_s), s2_s: moved(pair.s2_s) },
      heard: true,
    },
  };
}

const heardChannel = () =>
  ({ raw: channel(), sound: soundChannel(channel()), stethoscope: pair?.channel })[source()];

function level() {
  const usual = view.levels[source()]?.[heardChannel()];
  player.gain = usual ? LEVEL / usual : 1;
}

async function redraw() {
  if (!view.series?.spectrogram) return;
  const { series, recording } = view;
  const range = [series.start_s, series.end_s];
  const chart = part("waves");
  await drawWaves(chart, {
    series,
    rows: rows(),
    range,
    recording,
    unheardHz: series.stethoscope ? null : recording.analysis.result.unheard_hz,
    annotations: watcher.annotations,
  });
  if (!view.listening) {
    view.listening = true;
    onSpan(chart, (startS, endS) => annotations.select(startS, endS));
    chart.on("plotly_click", ({ points }) => annotations.select(player.timeS = points[0].x));
    chart.on("plotly_afterplot", placeCursor); // a resize is drawn some time after it happens
  }
  placeCursor();
}

async function load({ beat = false } = {}) {
  const request = ++view.request;
  view.startS = Math.max(0, Math.min(view.startS, view.recording.duration_s - spanS()));
  const query = new URLSearchParams({
    start_s: view.startS,
    end_s: view.startS + spanS(),
    source: source() === "raw" ? "raw" : "sound",
    channel: channel(),
    beat,
  });
  const series = await api("GET", `/recordings/${watcher.id}/series/?${query}`)
    .then((own) => source() === "stethoscope" && own.spectrogram ? withStethoscope(own, beat) : own)
    .catch(report);
  Object.assign(view.levels, series?.levels);
  level();
  if (series?.spectrogram && request === view.request) {
    view.series = series;
    await sketch(part("waves"), (rows().find(({ heard }) => heard) ?? rows()[0]).wave);
    await redraw().catch(report);
  }
  if (!series?.beat) return;
  part("beat-card").hidden = !series.beat.wave;
  if (series.beat.wave) drawBeat(part("beat"), series.beat);
}

function placeCursor() {
  const { timeS } = player;
  part("seek").value = timeS;
  part("clock").value = `${timeS.toFixed(1)} / ${view.recording.duration_s.toFixed(1)} s`;
  const area = part("waves").querySelector(".nsewdrag")?.getBoundingClientRect();
  if (!area) return;
  const share = (timeS - view.series.start_s) / (view.series.end_s - view.series.start_s);
  const left = area.left - part("waves").getBoundingClientRect().left + share * area.width;
  part("cursor").hidden = !(share >= 0 && share <= 1);
  part("cursor").style.left = `${left}px`;
}

let frame;
function followSound() {
  cancelAnimationFrame(frame);
  part("play").textContent = player.playing ? t("Pause") : t("Play");
  const timeS = Math.min(player.timeS, view.recording.duration_s - 0.01);
  if (timeS < view.startS || timeS > view.startS + spanS()) {
    view.startS = timeS - 0.05 * spanS();
    load();
  }
  placeCursor();
  if (player.playing) frame = requestAnimationFrame(followSound);
}

function showEvidence() {
  const plots = view.plots?.tracks?.[channel()] ?? view.plots ?? {};
  const picture = plots.beat_picture;
  const evidence = !picture && plots.murmur_evidence; // all that a result of release 1 has
  part("picture-card").hidden = !picture;
  part("evidence-card").hidden = !evidence;
  const { result } = view.recording.analysis;
  rhythm.show(plots.beat_intervals, result.tracks?.[channel()] ?? result);
  if (picture) {
    part("picture-beats").textContent = picture.beats;
    drawPicture(part("picture"), picture, result.unheard_hz);
  }
  if (evidence) drawEvidence(part("evidence"), evidence);
  if (part("beat").layout && !part("beat-card").hidden) Plotly.Plots.resize(part("beat"));
}

function chooseSound() {
  const named = view.recording.analysis.result.tracks ? `: ${trackName(channel())}` : "";
  for (const name of document.querySelectorAll("[data-track-name]")) name.textContent = named;
  showEvidence();
  const { files, result } = view.recording.analysis;
  const shiftS = source() === "stethoscope" ? offsetS(pair, result.s1_s, player.timeS) : 0;
  player.choose(files[source()] ?? pair.raw, heardChannel(), shiftS);
  level();
  return load({ beat: true });
}

function hear(startS, endS, track = channel()) {
  view.startS = Math.max(0, (startS + endS - spanS()) / 2);
  const isOther = track !== channel();
  part("channel").value = track;
  if (isOther) chooseSound();
  else load();
  player.playSpan(startS, endS);
}

/** A finding's link ends in `#t=START,END`, and perhaps `&track=N`. */
function hearFragment(fragment) {
  const asked = new URLSearchParams(fragment.slice(1));
  const [startS, endS] = (asked.get("t") ?? "").split(",").map(Number);
  const track = [...part("channel").options].find(({ value }) => value === asked.get("track"));
  if (startS < endS) hear(startS, endS, track && Number(track.value));
}

part("result").addEventListener("click", (event) => {
  const link = event.target.closest("[data-hear]");
  if (!link || !view.recording) return;
  event.preventDefault();
  hearFragment(link.hash);
  part("waves").scrollIntoView({ block: "nearest" });
});

// While there is no result to draw, the time is free.
if (!part("result").querySelector("[data-status]")) loadCharts().catch(report);
let linked = location.hash;
part("span").value = innerWidth < 700 ? "4" : "8";
watcher.whenAnalysed(async (recording) => {
  const { files, result } = recording.analysis;
  part("heart").hidden = !files.raw;
  if (!files.raw) return;
  view.recording = recording;
  const recorded = result.distinct_channels.length ? result.distinct_channels : [0];
  const channels = [...new Set([...recorded, result.followed_channel ?? recorded[0]])];
  part("channel").replaceChildren(
    ...channels.map((value) => element("option", { value }, trackName(value))),
  );
  part("channel").value = firstChannel(result, channels);
  part("channel").hidden = channels.length < 2;
  part("source").hidden = !files.sound;
  sourceInput(files.sound ? "sound" : "raw").checked = true;
  part("seek").max = recording.duration_s;
  annotations.nowS = () => player.timeS;
  [view.plots, view.levels] = [null, {}];
  const plots = files.plots && api("GET", files.plots).catch(report);
  await chooseSound();
  hearFragment(linked);
  linked = "";
  view.plots = await plots;
  showEvidence();
});

let width = innerWidth;
addEventListener("resize", () => {
  if (width === innerWidth) return;
  width = innerWidth;
  redraw();
});

watcher.on("annotations", redraw);
annotations.on("show", ({ onset_s: onsetS }) => view.recording && (player.timeS = onsetS));
player.on("change", followSound);
// A page opened from a link may not play until it is touched. The playhead waits at the span.
player.on("error", (error) => error.name === "NotAllowedError" || report(error));
part("span").onchange = () => {
  view.startS = player.timeS - 0.05 * spanS();
  load();
};
part("play").onclick = () => player.toggle();
part("seek").oninput = () => player.timeS = part("seek").valueAsNumber;
part("source").onchange = part("channel").onchange = chooseSound;

document.addEventListener("keydown", (event) => {
  if (!isShortcut(event) || !view.recording) return;
  const onControl = event.target.matches("button, a, summary, input");
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (event.key.toLowerCase() === "r" && !part("source").hidden) {
    chooseNext(part("source"));
  } else if (event.key === " " && !onControl) player.toggle();
  else if (step && !event.target.matches("[type=radio]")) {
    player.timeS = Math.max(0, player.timeS + step * spanS() / 4);
  } else return;
  event.preventDefault();
});
