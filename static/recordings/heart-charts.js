// The heart review page's three charts.

import { axis, COLOURS, draw, plainText } from "../core/plots.js";
import { annotationTitle } from "./annotations.js";

const line = (y, x0, dx, color, more = {}) => (
  { y, x0, dx, mode: "lines", line: { color, width: 1 }, hoverinfo: "none", ...more }
);

function band(x0, x1, fillcolor, color = fillcolor) {
  const outline = { color, width: x1 > x0 ? 0 : 2 };
  return { type: "rect", xref: "x", yref: "paper", x0, x1, y0: 0, y1: 1, fillcolor, line: outline };
}

function heading(x, text, color) {
  const place = { x, y: 1, yref: "paper", xanchor: "left", yanchor: "bottom" };
  return { ...place, text: plainText(text), font: { color }, showarrow: false };
}

function sounds(times, name, yaxis, [startS, endS]) {
  const x = (times ?? []).filter((time) => time >= startS && time <= endS);
  const color = COLOURS[name.toLowerCase()];
  return {
    x,
    y: x.map(() => 1.02),
    yaxis,
    mode: endS - startS > 12 ? "markers" : "markers+text",
    text: name,
    textposition: "top center",
    textfont: { color, size: 11 },
    marker: { color, size: 7, symbol: name === "S1" ? "triangle-down" : "diamond" },
    hovertemplate: `${name} %{x:.3f} s<extra></extra>`,
    name,
  };
}

/** `rows` are {title, wave, beats, heard}; `beats` holds the row's `s1_s` and `s2_s`. */
export function drawWaves(target, { series, rows, range, recording, annotations }) {
  const share = 1 / (rows.length + 1.1);
  const layout = { height: 150 * rows.length + 210, dragmode: "select", selectdirection: "h" };
  const traces = rows.flatMap(({ title, wave, beats, heard }, index) => {
    const yaxis = `y${index + 2}`;
    const domain = [1 - (index + 1) * share + 0.015, 1 - index * share];
    layout[`yaxis${index + 2}`] = axis(title, { domain, range: [-1, 1.45], tickvals: [] });
    const stepS = (series.end_s - series.start_s) / wave.length;
    return [
      line(wave, series.start_s, stepS, heard ? COLOURS.main : COLOURS.second, { yaxis }),
      sounds(beats.s1_s, "S1", yaxis, range),
      sounds(beats.s2_s, "S2", yaxis, range),
    ];
  });
  const { times_s: x, frequencies_hz: y, level_db: z } = series.spectrogram;
  const colours = { zmin: -80, zmax: -10, colorscale: "Viridis", showscale: false };
  traces.push({ type: "heatmap", x, y, z, zsmooth: "best", hoverinfo: "none", ...colours });

  const inView = ({ start_s, end_s }) => end_s >= range[0] && start_s <= range[1];
  const gaps = recording.gaps.map(([first, length]) => ({
    start_s: first / recording.rate_hz,
    end_s: (first + length) / recording.rate_hz,
    reason: "gap",
  }));
  const bad = [...gaps, ...recording.analysis.result.bad_spans ?? []].filter(inView);
  const notes = annotations
    .map((note) => ({ ...note, start_s: note.onset_s, end_s: note.onset_s + note.duration_s }))
    .filter(inView);
  const left = (span) => Math.max(span.start_s, range[0]);
  return draw(target, traces, {
    ...layout,
    xaxis: axis("Seconds", { range, fixedrange: false }),
    yaxis: axis("Hz", { domain: [0, 1.1 * share], range: [0, 600] }),
    shapes: [
      ...bad.map((span) => band(span.start_s, span.end_s, COLOURS.badFill)),
      ...notes.map((note) => band(note.start_s, note.end_s, COLOURS.noteFill, COLOURS.note)),
    ],
    annotations: [
      ...bad.map((span) => heading(left(span), span.reason, COLOURS.second)),
      ...notes.map((note) => heading(left(note), annotationTitle(note), COLOURS.note)),
    ],
  });
}

export function drawBeat(target, { wave, envelope, start_ms: startMs, step_ms: stepMs }) {
  const outline = { fill: "tozeroy", fillcolor: "rgba(11, 100, 112, 0.12)" };
  return draw(target, [
    line(envelope, startMs, stepMs, COLOURS.second, { name: "Median envelope", ...outline }),
    line(wave, startMs, stepMs, COLOURS.main, { name: "Mean wave" }),
  ], {
    xaxis: axis("Milliseconds from S1"),
    yaxis: axis("", { tickvals: [] }),
    showlegend: true,
    legend: { orientation: "h", y: 1.15 },
    margin: { l: 8, r: 8, t: 22, b: 38 },
  });
}

export function drawEvidence(target, { phase, evidence, s2_phase: s2 }) {
  const curve = { x: phase, y: evidence, mode: "lines", fill: "tozeroy", hoverinfo: "y" };
  const ticks = [[0, "S1"], [s2 / 2, "systole"], [s2, "S2"], [(1 + s2) / 2, "diastole"], [1, "S1"]];
  return draw(target, [{ ...curve, line: { color: COLOURS.s1 } }], {
    xaxis: axis("", { tickvals: ticks.map(([at]) => at), ticktext: ticks.map(([, text]) => text) }),
    yaxis: axis("Evidence", { range: [0, Math.max(1, ...evidence)] }),
  });
}
