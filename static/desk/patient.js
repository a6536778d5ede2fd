// A patient's record: the trend charts.

import { element } from "../core/dom.js";
import { axis, COLOURS, draw } from "../core/plots.js";

// Each has its own line, since a step between two methods is no change in the patient.
const STYLES = [
  { color: COLOURS.main, symbol: "circle" },
  { color: COLOURS.note, symbol: "square" },
  { color: COLOURS.main, symbol: "triangle-up" },
];
const SIMULATED = { color: COLOURS.second, symbol: "diamond-open" };

async function drawTrend(key, title, sources, points) {
  const traces = Object.entries(sources).map(([source, name], index) => {
    const { color, symbol } = source === "simulated" ? SIMULATED : STYLES[index % STYLES.length];
    const own = points.filter((point) => point.source === source && point[key] !== null);
    return {
      name,
      x: own.map((point) => point.at),
      y: own.map((point) => point[key]),
      customdata: own.map((point) => point.id),
      mode: "lines+markers",
      line: { color, width: 1 },
      marker: { symbol, size: 8 },
      cliponaxis: false,
    };
  }).filter((trace) => trace.x.length);
  if (!traces.length) return;
  const chart = element("div", { role: "img", ariaLabel: `${title} over time` });
  document.getElementById("trends").append(chart);
  await new Promise(requestAnimationFrame); // until the other charts have taken their columns
  await draw(chart, traces, {
    height: 210,
    xaxis: axis("", { type: "date", nticks: 4 }),
    yaxis: axis(title, key.endsWith("probability") ? { range: [0, 1] } : {}),
    showlegend: true,
    legend: { orientation: "h", y: 1.04, yanchor: "bottom" },
  });
  chart.on(
    "plotly_click",
    ({ points }) => location.assign(`/examinations/${points[0].customdata}/`),
  );
}

const data = document.getElementById("trend-data");
if (data) {
  const { titles, sources, points } = JSON.parse(data.textContent);
  for (const [key, title] of Object.entries(titles)) drawTrend(key, title, sources, points);
}
