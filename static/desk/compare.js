// Two recordings side by side: a wave and a player for each, and their beats laid over each other.

import { api } from "../core/api.js";
import { isShortcut, say } from "../core/dom.js";
import { axis, COLOURS, draw } from "../core/plots.js";
import { Player } from "../recordings/player.js";

const SPAN_S = 5;
const SIDES = [{ name: "Earlier", color: COLOURS.note }, { name: "Later", color: COLOURS.main }];
const recordings = JSON.parse(document.getElementById("recordings").textContent);
const report = (error) => say(document.getElementById("problem"), error.message);
const players = [];
const beats = [];

const line = (y, x0, dx, color, more = {}) => (
  { y, x0, dx, mode: "lines", line: { color, width: 1 }, hoverinfo: "none", ...more }
);

function drawWave(target, traces, startS, layout = {}) {
  target.hidden = false;
  return draw(target, traces, {
    height: 190,
    margin: { l: 8, r: 8, t: 8, b: 38 },
    xaxis: axis("Seconds", { range: [startS, startS + SPAN_S] }),
    yaxis: axis("", { tickvals: [] }),
    ...layout,
  });
}

function showBeat(index, values, startMs, stepMs, title) {
  const { name, color } = SIDES[index];
  const peak = Math.max(...values) || 1;
  const look = { name, line: { color, width: 2, dash: index ? "solid" : "dot" } };
  beats[index] = { title, trace: line(values.map((y) => y / peak), startMs, stepMs, color, look) };
  if (beats[0]?.title !== beats[1]?.title) return;
  const target = document.getElementById("beats");
  target.parentElement.hidden = false;
  draw(target, beats.map((beat) => beat.trace), {
    height: 300,
    xaxis: axis(title),
    yaxis: axis("", { tickvals: [] }),
    margin: { l: 8, r: 8, t: 22, b: 38 },
    showlegend: true,
    legend: { orientation: "h", y: 1.12 },
  });
}

function showHeart(card, { id, analysis, duration_s: durationS }, index) {
  const part = (selector) => card.querySelector(selector);
  const [seek, source, track] = ["[type=range]", "[data-source]", "[data-track]"].map(part);
  const player = players[index] = new Player();
  let startS = 0;
  let latest = 0;

  async function show(withBeat) {
    const request = ++latest;
    const [start_s, end_s] = [startS, Math.min(startS + SPAN_S, durationS)];
    const wanted = { start_s, end_s, source: source.value, channel: track.value, beat: withBeat };
    const series = await api("GET", `/recordings/${id}/series/?${new URLSearchParams(wanted)}`);
    const { envelope, start_ms: startMs, step_ms: stepMs } = series.beat ?? {};
    if (envelope) showBeat(index, envelope, startMs, stepMs, "Envelope, milliseconds from S1");
    const waves = series.waves[source.value];
    if (request !== latest || !waves) return;
    const wave = waves[Math.min(track.value, waves.length - 1)];
    const stepS = (series.end_s - series.start_s) / wave.length;
    await drawWave(part("[data-wave]"), [line(wave, start_s, stepS, SIDES[index].color)], start_s);
  }

  function follow() {
    seek.value = player.timeS;
    const pageS = SPAN_S * Math.floor(Math.min(player.timeS, durationS - 0.1) / SPAN_S);
    if (pageS === startS) return;
    startS = pageS;
    show(false).catch(report);
  }

  function choose() {
    const mono = source.value === "sound" && analysis.result.kind === "ear";
    player.choose(analysis.files[source.value], mono ? 0 : Number(track.value));
    show(true).catch(report);
  }

  const channels = analysis.result.distinct_channels;
  track.append(...(channels.length ? channels : [0]).map((n) => new Option(`Track ${n + 1}`, n)));
  track.hidden = channels.length < 2;
  seek.max = durationS;
  seek.oninput = () => player.timeS = Number(seek.value);
  source.onchange = track.onchange = choose;
  part("[data-play]").onclick = () => {
    if (players[1 - index]?.playing) players[1 - index].toggle();
    player.toggle();
  };
  player.on("error", report);
  player.on("change", () => {
    part("[data-play]").textContent = `${player.playing ? "Pause" : "Play"} (${index + 1})`;
    follow();
  });
  setInterval(() => player.playing && follow(), 200);
  part("[data-controls]").hidden = false;
  choose();
}

async function showArtery(card, { analysis }, index) {
  const { sites } = await api("GET", analysis.files.plots);
  const traces = sites.map(({ site, displacement, rate_hz: rateHz }, n) =>
    line(displacement, 0, 1 / rateHz, n ? COLOURS.second : SIDES[index].color, { name: site })
  );
  await drawWave(card.querySelector("[data-wave]"), traces, 0, {
    xaxis: axis("Seconds (drag to move)", { range: [0, SPAN_S], fixedrange: false }),
    dragmode: "pan",
    showlegend: true,
    legend: { orientation: "h", y: 1.15 },
  });
  const { site, average } = sites.find(({ site }) => site === analysis.result.index_site) ?? {};
  if (!average) return;
  const startMs = average.start_ms - average.points.foot[0];
  const title = `Pulse at the ${site}, milliseconds from its foot`;
  showBeat(index, average.shape, startMs, average.step_ms, title);
}

document.querySelectorAll("[data-side]").forEach((card, index) => {
  const recording = recordings[index];
  const files = recording.analysis?.files ?? {};
  if (files.raw) showHeart(card, recording, index);
  else if (files.table && files.plots) {
    showArtery(card, recording, index).catch(report);
  }
});
document.addEventListener("keydown", (event) => {
  if (isShortcut(event)) document.querySelectorAll("[data-play]")[event.key - 1]?.click();
});
