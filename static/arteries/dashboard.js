// Trends over a patient's artery examinations. A line joins only those with the same sites and posture.

import { language, t } from "../core/language.js";
import { axis, COLOURS, draw } from "../core/plots.js";

const series = JSON.parse(document.getElementById("series").textContent);
const STYLES = [
  [COLOURS.main, "circle"],
  ["#8a3fa0", "square"],
  [COLOURS.note, "diamond"],
  [COLOURS.s2, "triangle-up"],
  [COLOURS.second, "cross"],
];
const DAY_MS = 86_400_000;

function trace(one, key, unit) {
  const [color, symbol] = STYLES[series.indexOf(one) % STYLES.length];
  const drawn = {
    x: one.times,
    y: one[key],
    customdata: one.examinations,
    name: one.label,
    mode: "lines+markers",
    connectgaps: true,
    line: { color, width: 1 },
    marker: { color, symbol, size: 8 },
    hovertemplate: `%{y} ${unit}<br>%{x|${DAY || "%e %b %Y"}, %H:%M}<extra></extra>`,
  };
  if (key !== "pwv_m_s") return drawn;
  const reach = (end) =>
    one.pwv_interval_m_s.map((ends, index) => ends && Math.abs(ends[end] - one[key][index]));
  return { ...drawn, error_y: { array: reach(1), arrayminus: reach(0), color, thickness: 1 } };
}

// At least a week, or a first exam would sit on an axis of milliseconds.
function dateRange() {
  const times = series.flatMap((one) => one.times).map((at) => Date.parse(at.slice(0, 10)));
  const [first, last] = [Math.min(...times), Math.max(...times) + DAY_MS];
  const margin = Math.max(3 * DAY_MS, 0.04 * (last - first));
  return [first - margin, last + margin].map((ms) => new Date(ms).toISOString().slice(0, 10));
}

// Plotly knows the months' names only in English.
const DAY = language.startsWith("en") ? "" : "%d/%m/%y";
const dateAxis = () => axis("", { type: "date", range: dateRange(), tickformat: DAY });

async function drawTrend(target) {
  const { key, unit, sites, leastSpan } = target.dataset;
  const shown = series.filter((one) =>
    (!sites || one.sites === sites) && one[key].some((value) => value !== null)
  );
  target.closest("section").hidden = !shown.length;
  if (!shown.length) return;
  const usual = sites && shown[0].usual_pwv_m_s;
  const ends = sites ? shown.flatMap((one) => one.pwv_interval_m_s.flat()) : [];
  const limits = (usual || []).filter(Boolean);
  const values = [...shown.flatMap((one) => one[key]), ...ends, ...limits].filter(Number.isFinite);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  // An axis that hugs the values would make noise look like a change.
  const margin = Math.max(0.1 * (high - low), (leastSpan - (high - low)) / 2);
  const across = { type: "rect", xref: "paper", x0: 0, x1: 1, layer: "below", line: { width: 0 } };
  await draw(target, shown.map((one) => trace(one, key, unit)), {
    height: sites ? 320 : 260,
    showlegend: true,
    legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
    xaxis: dateAxis(),
    yaxis: axis(unit, { range: [low - margin, high + margin] }),
    shapes: usual ? [{ ...across, y0: usual[0], y1: usual[1], fillcolor: "#edf3f4" }] : [],
  });
  target.on(
    "plotly_click",
    ({ points }) => location.assign(`/examinations/${points[0].customdata}/`),
  );
}

async function drawCuff(target) {
  const taken = series.flatMap((one) => one.times.map((at, n) => [at, one.cuff_mmhg[n]]))
    .filter(([, cuff]) => cuff).sort();
  target.closest("section").hidden = !taken.length;
  if (!taken.length) return;
  await new Promise(requestAnimationFrame); // until the other charts have taken their columns
  const line = (name, end) => ({
    name,
    x: taken.map(([at]) => at),
    y: taken.map(([, cuff]) => cuff[end]),
    mode: "lines+markers",
    line: { color: COLOURS.main, width: 1 },
    marker: { symbol: end ? "triangle-up" : "triangle-down", size: 9 },
  });
  draw(target, [line(t("Systolic"), 0), line(t("Diastolic"), 1)], {
    height: 260,
    xaxis: dateAxis(),
    yaxis: axis("mmHg"),
  });
}

drawCuff(document.getElementById("cuff"));
document.querySelectorAll("[data-key]").forEach(drawTrend);
