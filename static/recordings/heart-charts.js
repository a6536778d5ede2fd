// The heart review page's charts of the sound.

import { t } from "../core/language.js";
import { axis, COLOURS, draw, plainText } from "../core/plots.js";
import { unheardRows } from "../heart/canvases.js";
import { annotationTitle } from "./annotations.js";

const LEFT_OUT = {
  silence: t("silence"),
  ticking: t("ticking"),
  voice: t("voice"),
  engine: t("engine"),
  rubbing: t("rubbing"),
  movement: t("movement"),
  noise: t("noise"),
  gap: t("gap"),
  too_fast: t("too fast to count"),
};

const LABEL_PX = 22;
const TOP_HZ = 800;

const line = (y, x0, dx, color, more = {}) => (
  { y, x0, dx, mode: "lines", line: { color, width: 1 }, hoverinfo: "none", ...more }
);

function band(x0, x1, fillcolor, color = fillcolor) {
  const outline = { color, width: x1 > x0 ? 0 : 2 };
  return { type: "rect", xref: "x", yref: "paper", x0, x1, y0: 0, y1: 1, fillcolor, line: outline };
}

/** Veil the heights of a chart at which the ear held no heart sound, and say so in the widest. */
function unheard(spans) {
  const widest = Math.max(...spans.map(([low, high]) => high - low));
  const label = { text: t("not heard through this ear"), font: { color: "#16262b", size: 12 } };
  return spans.map(([y0, y1]) => ({
    ...{ type: "rect", name: "unheard", xref: "paper", x0: 0, x1: 1, yref: "y", y0, y1 },
    fillcolor: "rgba(214, 221, 224, 0.8)",
    line: { width: 0 },
    ...(y1 - y0 === widest && { label }),
  }));
}

function heading(x, text, color) {
  const place = { x, y: 1, yref: "paper", xanchor: "left", yanchor: "bottom" };
  return { ...place, text: plainText(text), font: { color }, showarrow: false };
}

function sounds(times, name, yaxis, [startS, endS], labelled) {
  const x = (times ?? []).filter((time) => time >= startS && time <= endS);
  const color = COLOURS[name.toLowerCase()] ?? COLOURS.main;
  return {
    x,
    y: x.map(() => 1.02),
    yaxis,
    mode: labelled ? "markers+text" : "markers",
    text: name,
    textposition: "top center",
    textfont: { color, size: 11 },
    marker: { color, size: 7, symbol: name === "S1" ? "triangle-down" : "diamond" },
    hovertemplate: `${name} %{x:.3f} s<extra></extra>`,
    name,
  };
}

/** Whether each sound has room for its name. If not, the page's key explains the markers. */
function labelsFit(target, rows, [startS, endS]) {
  const gapsMs = rows.flatMap(({ beats }) => [beats.systole_ms, beats.diastole_ms]).filter(Boolean);
  const pixelsPerMs = (target.clientWidth - 60) / (1000 * (endS - startS));
  return Math.min(...gapsMs) * pixelsPerMs >= LABEL_PX;
}

/**
 * `rows` are {title, wave, beats, heard}, with a `span` where that is not the series' own. `beats`
 * is the result, or the row's own track of it.
 */
export function drawWaves(target, { series, rows, range, recording, unheardHz, annotations }) {
  const share = 1 / (rows.length + 1.1);
  const height = (rows.length > 2 ? 105 : 150) * (rows.length + 1.1) + 60;
  const layout = { height, dragmode: "select", selectdirection: "h" };
  const labelled = labelsFit(target, rows, range);
  const inView = ({ start_s, end_s }) => end_s >= range[0] && start_s <= range[1];
  const bad = recording.gaps.map(([first, length]) => ({
    start_s: first / recording.rate_hz,
    end_s: (first + length) / recording.rate_hz,
    reason: "gap",
    domain: [0, 1],
  }));
  const traces = rows.flatMap(({ title, wave, beats, heard, span = range }, index) => {
    const yaxis = `y${index + 2}`;
    const domain = [1 - (index + 1) * share + 0.015, 1 - index * share];
    layout[`yaxis${index + 2}`] = axis(title, { domain, range: [-1, 1.45], tickvals: [] });
    bad.push(...(beats.bad_spans ?? []).map((span) => ({ ...span, domain })));
    const stepS = (span[1] - span[0]) / wave.length;
    return [
      line(wave, span[0], stepS, heard ? COLOURS.main : COLOURS.second, { yaxis }),
      beats.heard === "pulse"
        ? sounds(beats.beats_s, t("Pulse"), yaxis, range, true)
        : sounds(beats.s1_s, "S1", yaxis, range, labelled),
      sounds(beats.s2_s, "S2", yaxis, range, labelled),
    ];
  });
  const { times_s: x, frequencies_hz: y, level_db: z } = series.spectrogram;
  const colours = { zmin: -80, zmax: -10, colorscale: "Viridis", showscale: false };
  traces.push({ type: "heatmap", x, y, z, zsmooth: "best", hoverinfo: "none", ...colours });

  const spoilt = bad.filter(inView);
  const notes = annotations
    .map((note) => ({ ...note, start_s: note.onset_s, end_s: note.onset_s + note.duration_s }))
    .filter(inView);
  const left = (span) => Math.max(span.start_s, range[0]);
  return draw(target, traces, {
    ...layout,
    xaxis: axis(t("Seconds"), { range, fixedrange: false }),
    yaxis: axis("Hz", { domain: [0, 1.1 * share], range: [0, TOP_HZ] }),
    shapes: [
      ...unheard(
        (unheardHz ?? []).filter(([low]) => low < TOP_HZ)
          .map(([low, high]) => [low, Math.min(high, TOP_HZ)]),
      ),
      ...spoilt.map(({ start_s, end_s, domain: [y0, y1] }) => (
        { ...band(start_s, end_s, COLOURS.badFill), y0, y1 }
      )),
      ...notes.map((note) => band(note.start_s, note.end_s, COLOURS.noteFill, COLOURS.note)),
    ],
    annotations: [
      ...spoilt.map((span) => (
        {
          ...heading(left(span), LEFT_OUT[span.reason] ?? span.reason, "#16262b"),
          y: span.domain[0],
        }
      )),
      ...notes.map((note) => heading(left(note), annotationTitle(note), COLOURS.note)),
    ],
  });
}

export function drawBeat(target, { wave, envelope, origin, start_ms: startMs, step_ms: stepMs }) {
  const outline = { fill: "tozeroy", fillcolor: "rgba(11, 100, 112, 0.12)" };
  return draw(target, [
    line(envelope, startMs, stepMs, COLOURS.second, { name: t("Median envelope"), ...outline }),
    line(wave, startMs, stepMs, COLOURS.main, { name: t("Mean wave") }),
  ], {
    xaxis: axis(
      t("Milliseconds from {origin}", { origin: origin === "S1" ? origin : t("the pulse") }),
    ),
    yaxis: axis("", { tickvals: [] }),
    showlegend: true,
    legend: { orientation: "h", y: 1.15 },
    margin: { l: 8, r: 8, t: 22, b: 38 },
  });
}

export function drawEvidence(target, { phase, evidence, s2_phase: s2 }) {
  // The cycle is a ring, so each end continues from the other.
  const x = [phase.at(-1) - 1, ...phase, phase[0] + 1];
  const y = [evidence.at(-1), ...evidence, evidence[0]];
  const curve = { x, y, mode: "lines", fill: "tozeroy", hoverinfo: "y" };
  const ticks = [[0, "S1"], [s2 / 2, "systole"], [s2, "S2"], [(1 + s2) / 2, "diastole"], [1, "S1"]];
  return draw(target, [{ ...curve, line: { color: COLOURS.s1 } }], {
    xaxis: axis("", {
      range: [0, 1],
      tickvals: ticks.map(([at]) => at),
      ticktext: ticks.map(([, text]) => text),
      tickangle: 0,
      showgrid: false,
    }),
    yaxis: axis("Evidence", { range: [0, 1.02] }),
    shapes: [0, s2, 1].map((at) => band(at, at, COLOURS.second)),
    margin: { l: 52, r: 14, t: 22, b: 38 },
  });
}

/** Power over the quiet phase, by pitch and time in the beat. A rise that may be chance is blank. */
export function drawPicture(target, picture, unheardHz) {
  const { time_ms: x, bands_hz: bands, rise_db: rise, error_db: error } = picture;
  const { systole_ms: s2, period_ms: period } = picture;
  const z = rise.map((row, band) => row.map((db, at) => db > 2 * error[band][at] ? db : 0));
  const text = rise.map((row, band) =>
    row.map((db, at) => `${bands[band]} Hz: ${db.toFixed(0)} ± ${error[band][at].toFixed(1)} dB`)
  );
  const ticks = [[0, "S1"], [s2 / 2, "systole"], [s2, "S2"], [(period + s2) / 2, "diastole"]];
  const rows = bands.map((_, index) => index);
  return draw(target, [{
    type: "heatmap",
    x,
    y: rows,
    z,
    text,
    zmin: 0,
    zmax: 24,
    colorscale: [[0, "#ffffff"], [0.2, "#fbd98a"], [0.55, "#d9543a"], [1, "#3a0d3f"]],
    colorbar: { title: { text: "dB" }, thickness: 10, outlinewidth: 0, xpad: 4 },
    hovertemplate: "%{text}<extra></extra>",
  }], {
    xaxis: axis("", {
      tickvals: ticks.map(([at]) => at),
      ticktext: ticks.map(([, name]) => name),
      tickangle: 0,
      showgrid: false,
    }),
    yaxis: axis("Hz", {
      tickvals: rows.filter((row) => row % 2 === 0),
      ticktext: bands.filter((_, row) => row % 2 === 0),
      showgrid: false,
    }),
    shapes: [
      ...[0, s2].map((at) => band(at, at, COLOURS.second)),
      ...unheard(unheardRows(bands, unheardHz).map(([first, end]) => [first - 0.5, end - 0.5])),
    ],
  });
}
