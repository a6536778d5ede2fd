// The artery review page's charts. The far site is always drawn first.

import { t } from "../core/language.js";
import { axis, COLOURS, draw, plainText } from "../core/plots.js";
import { annotationTitle } from "../recordings/annotations.js";

const SITES = { wrist: t("Wrist"), neck: t("Neck"), ankle: t("Ankle"), groin: t("Groin") };

const SITE_COLOURS = [COLOURS.main, "#8a3fa0"];
const REJECTED_FILL = "rgba(179, 38, 47, 0.12)";
const LEGEND = { showlegend: true, legend: { orientation: "h", y: 1.02, yanchor: "bottom" } };
const LANDMARKS = {
  foot: ["foot", t("start"), "bottom right"],
  peak: ["peak", t("top"), "top center"],
  first_peak: ["P1", null, "middle left"],
  shoulder: ["P2", null, "middle right"],
  notch: ["notch", t("dip"), "bottom center"],
  second_wave: ["second wave", t("second wave"), "top right"],
};

function band([x0, x1], fillcolor, color = fillcolor) {
  const line = { color, width: x1 > x0 ? 0 : 2 };
  return { type: "rect", yref: "paper", x0, x1, y0: 0, y1: 1, fillcolor, line, layer: "below" };
}

function caption([startS], text, color, [leftS], more = {}) {
  const place = { x: Math.max(startS, leftS), y: 1, yref: "paper", xanchor: "left", ...more };
  return { ...place, text: plainText(text), font: { color, size: 11 }, showarrow: false };
}

function siteTraces(site, color, [startS, endS], { displacementAxis, velocityAxis, plain }) {
  const { displacement: all, rate_hz: rateHz } = site;
  const first = Math.max(0, Math.floor(startS * rateHz));
  const y = all.slice(first, Math.ceil(endS * rateHz) + 1);
  const velocity = y.map((_, at) => (y[at + 1] - y[at - 1]) * rateHz / 2);
  const name = SITES[site.site];
  const curve = { x0: first / rateHz, dx: 1 / rateHz, mode: "lines", hoverinfo: "none", name };
  const marks = (times, label, symbol, colour) => {
    const x = times.filter((time) => time >= startS && time <= endS);
    return {
      x,
      y: x.map((time) => all[Math.round(time * rateHz)]),
      yaxis: displacementAxis,
      mode: "markers",
      marker: { symbol, color: colour, size: 8 },
      name: label,
      showlegend: displacementAxis === "y",
      hovertemplate: `${name} ${label.toLowerCase()} %{x:.3f} s<extra></extra>`,
    };
  };
  const line = { color, width: 1.5 };
  return [
    { ...curve, y, yaxis: displacementAxis, line, showlegend: false },
    marks(site.feet_s, plain ? t("Start of a beat") : "Foot", "triangle-up", COLOURS.s2),
    marks(site.peaks_s, plain ? t("Top") : "Peak", "diamond", COLOURS.note),
    { ...curve, y: velocity, yaxis: velocityAxis, line: { color, width: 1 } },
  ];
}

/** Each site's displacement, and both velocities, with what was left out shaded. */
export function drawWaves(target, { sites, beats, reasons, annotations, range, plain }) {
  const traces = sites.flatMap((site, index) => {
    const axes = { displacementAxis: ["y", "y2"][index], velocityAxis: "y3", plain };
    return siteTraces(site, SITE_COLOURS[index], range, axes);
  });
  const inView = ({ span }) => span[1] >= range[0] && span[0] <= range[1];
  const rejected = beats.map(({ foot_s: footS, rejected: reason }, index) => {
    const endS = Math.min(beats[index + 1]?.foot_s ?? Infinity, footS + 1.2);
    return { span: [footS, endS], reason };
  }).filter((beat) => beat.reason && inView(beat));
  const bad = sites.flatMap((site) => site.bad_s.map((span) => ({ span }))).filter(inView);
  const notes = annotations
    .map((note) => ({ note, span: [note.onset_s, note.onset_s + note.duration_s] }))
    .filter(inView);
  const title = (site) => `${SITES[site.site]}<br>` + (plain ? t("pulse") : "displacement");
  const roomy = target.clientWidth / (range[1] - range[0]) > 70;
  const beneath = { y: 0, yanchor: "bottom" };
  return draw(target, traces, {
    ...LEGEND,
    legend: { ...LEGEND.legend, y: 1.05, itemclick: false, itemdoubleclick: false },
    height: 480,
    dragmode: plain ? false : "select",
    selectdirection: "h",
    xaxis: axis(t("Seconds"), { range, fixedrange: plain, anchor: "y3" }),
    yaxis: axis(title(sites[0]), { domain: [0.66, 1], tickvals: [] }),
    yaxis2: axis(title(sites[1]), { domain: [0.31, 0.65], tickvals: [] }),
    yaxis3: axis(plain ? t("Speed of<br>the skin") : "Velocity", {
      domain: [0, 0.29],
      tickvals: [],
    }),
    shapes: [
      ...bad.map(({ span }) => band(span, COLOURS.badFill)),
      ...rejected.map(({ span }) => band(span, REJECTED_FILL)),
      ...notes.map(({ span }) => band(span, COLOURS.noteFill, COLOURS.note)),
    ],
    annotations: [
      ...(roomy ? rejected : []).map(({ span, reason }) =>
        caption(span, reasons[reason], COLOURS.s1, range, beneath)
      ),
      ...notes.map(({ span, note }) =>
        caption(span, annotationTitle(note), COLOURS.note, range, { yanchor: "bottom" })
      ),
    ],
  });
}

/** The averaged beats on one clock, so that the gap between their feet is the transit time. */
export function drawAverages(target, { sites, indexSite, plain }) {
  const feetMs = sites.filter((site) => site.average).map((site) => site.average.points.foot[0]);
  const zeroMs = Math.min(...feetMs);
  const traces = sites.flatMap(({ site, average }, index) => {
    if (!average) return [];
    const color = SITE_COLOURS[index];
    const { shape: y, start_ms: startMs, step_ms: dx, points } = average;
    const label = (name) => LANDMARKS[name][Number(plain)];
    const used = Object.keys(points).filter((name) => {
      if (name === "first_peak" && !points.shoulder) return false;
      return label(name) && (site === indexSite || name === "foot");
    });
    const line = { color, width: 2, dash: index ? "dot" : "solid" };
    return [{ y, x0: startMs - zeroMs, dx, name: SITES[site], line, hoverinfo: "none" }, {
      x: used.map((name) => points[name][0] - zeroMs),
      y: used.map((name) => points[name][1]),
      text: used.map(label),
      textposition: used.map((name) => LANDMARKS[name][2]),
      textfont: { color },
      mode: "markers+text",
      marker: { color, size: 8 },
      showlegend: false,
      hovertemplate: "%{text}: %{x:.0f} ms, %{y:.0%}<extra></extra>",
    }];
  });
  return draw(target, traces, {
    ...LEGEND,
    height: 300,
    xaxis: axis(plain ? t("Thousandths of a second") : "Milliseconds from the first foot"),
    yaxis: axis(t("Height above the foot"), { tickformat: ".0%", range: [-0.2, 1.2] }),
  });
}

export function drawPerBeat(target, { result, reasons, plain }) {
  const key = result.pwv_m_s ? "pwv_m_s" : "pulse_transit_ms";
  const unit = result.pwv_m_s ? "m/s" : "ms";
  const name = result.pwv_m_s ? plain ? t("Pulse speed") : "PWV" : t("Transit");
  const used = result.beats.filter((beat) => !beat.rejected);
  const rejected = result.beats.filter((beat) => beat.rejected);
  const [low, high] = result.pwv_interval_m_s ?? [result[key], result[key]];
  const across = { xref: "paper", x0: 0, x1: 1, layer: "below" };
  const values = used.map((beat) => beat[key]).filter(Boolean);
  const range = [Math.min(0.8 * result[key], ...values), Math.max(1.2 * result[key], ...values)];
  return draw(target, [{
    x: used.map((beat) => beat.foot_s),
    y: used.map((beat) => beat[key]),
    mode: "markers",
    marker: { color: COLOURS.main, size: 7 },
    cliponaxis: false,
    name: t("Used"),
    hovertemplate: `%{y} ${unit}, %{x:.1f} s<extra></extra>`,
  }, {
    x: rejected.map((beat) => beat.foot_s),
    y: rejected.map(() => range[0]),
    text: rejected.map((beat) => reasons[beat.rejected]),
    mode: "markers",
    marker: { color: COLOURS.s1, size: 8, symbol: "x" },
    cliponaxis: false,
    name: t("Left out"),
    hovertemplate: "%{x:.1f} s: %{text}<extra></extra>",
  }], {
    ...LEGEND,
    height: 300,
    xaxis: axis(t("Seconds")),
    yaxis: axis(`${name} (${unit})`, {
      range,
    }),
    shapes: [
      { ...across, type: "rect", y0: low, y1: high, fillcolor: "#e0f0f2", line: { width: 0 } },
      { ...across, type: "line", y0: result[key], y1: result[key], line: { width: 1 } },
    ],
  });
}
