// The curves behind a fit check, for the cardiologist. Impedance needs a calibration.

import { element } from "../core/dom.js";
import { axis, COLOURS, draw } from "../core/plots.js";

const place = document.getElementById("fit-curves");
const ears = Object.entries(JSON.parse(document.getElementById("fit-plots").textContent));
const CHARTS = [
  ["level_db", axis("Response (dB)")],
  ["impedance_ohm", axis("Impedance (CGS Ω)", { type: "log", dtick: 1 })],
  ["reflectance", axis("Reflectance |Γ|", { range: [0, 1.05] })],
];

place.addEventListener("toggle", () => {
  for (const [key, yaxis] of CHARTS) {
    const traces = ears.filter(([, series]) => series[key]).map(([side, series]) => ({
      x: series.frequency_hz,
      y: series[key],
      name: side === "only" ? "earbud" : side,
      mode: "lines",
      line: side === "right" ? { color: COLOURS.s1, dash: "dash" } : { color: COLOURS.s2 },
    }));
    if (!traces.length) continue;
    draw(place.appendChild(element("div")), traces, {
      xaxis: axis("Frequency (Hz)", { type: "log", tickvals: [20, 100, 500, 2000] }),
      yaxis,
      height: 200,
      showlegend: true,
    });
  }
}, { once: true });
