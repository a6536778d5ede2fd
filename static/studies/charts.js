// The agreement page's two charts, and a listening test's bars.

import { axis, COLOURS, draw, plainText } from "../core/plots.js";

const HEIGHT = 320;
const dataOf = (id) => JSON.parse(document.getElementById(id)?.textContent ?? "null");

function points(x, y, text) {
  const marker = { color: COLOURS.main, size: 8, opacity: 0.75 };
  const hovertemplate = "%{text}: %{x:.2f}, %{y:.2f}<extra></extra>";
  return { x, y, text, mode: "markers", marker, hovertemplate };
}

function level(y, name, dash) {
  const line = { color: COLOURS.second, width: 1.5, dash };
  const label = { text: `${name} ${y.toFixed(2)}`, textposition: "end", font: { size: 11 } };
  return { type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line, label };
}

function padded(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = 0.12 * (high - low) || 1;
  return [low - margin, high + margin];
}

function drawAgreement({ unit, measured, reference, names, bias, limits }) {
  const means = measured.map((value, index) => (value + reference[index]) / 2);
  const differences = measured.map((value, index) => value - reference[index]);
  const known = limits.filter((limit) => limit !== null);
  draw(document.getElementById("differences"), [points(means, differences, names)], {
    height: HEIGHT,
    xaxis: axis(`Mean of the two (${unit})`),
    yaxis: axis(`Auricle less reference (${unit})`, {
      range: padded([0, ...differences, ...known]),
      zeroline: true,
      zerolinecolor: "#b8c4c7",
    }),
    shapes: [level(bias, "Bias", "solid"), ...known.map((limit) => level(limit, "Limit", "dash"))],
  });
  const range = padded([...measured, ...reference]);
  const line = { color: COLOURS.second, width: 1.5, dash: "dash" };
  const equality = { x: range, y: range, mode: "lines", line, hoverinfo: "skip" };
  draw(document.getElementById("equality"), [equality, points(reference, measured, names)], {
    height: HEIGHT,
    xaxis: axis(`Reference (${unit})`, { range }),
    yaxis: axis(`Auricle (${unit})`, { range }),
  });
}

function drawCorrectness(name, rows) {
  const x = rows.map((_, index) => index); // two listeners may share a name
  const bars = (source, label, color) => (
    { type: "bar", name: label, x, y: rows.map((row) => row[source]), marker: { color } }
  );
  const traces = [
    bars("earphones", "Earphones", COLOURS.main),
    bars("stethoscope", "Stethoscope", "#d99a2b"),
  ];
  const ticktext = rows.map((row) => plainText(row.label));
  draw(document.getElementById(`by-${name}`), traces, {
    showlegend: true,
    hovermode: false,
    legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
    xaxis: axis("", { tickvals: x, ticktext, range: [-0.5, x.length - 0.5], automargin: true }),
    yaxis: axis("Correct (%)", { range: [0, 100] }),
  });
}

const agreement = dataOf("agreement");
if (agreement) drawAgreement(agreement);
for (const [name, rows] of Object.entries(dataOf("correctness") ?? {})) drawCorrectness(name, rows);
