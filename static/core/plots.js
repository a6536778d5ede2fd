// One look for every Plotly chart.

import { phrase } from "./language.js";

export const COLOURS = {
  main: "#0b6470",
  second: "#5b6b70",
  s1: "#b3262f",
  s2: "#1a5fc4",
  note: "#9a6200",
  noteFill: "rgba(240, 170, 30, 0.22)",
  badFill: "rgba(90, 100, 105, 0.25)",
};

export function axis(title, more = {}) {
  const text = { text: title, standoff: 4 };
  return { title: text, gridcolor: "#e6eced", zeroline: false, fixedrange: true, ...more };
}

/** Plotly reads a few HTML tags in its labels, so people's text must be escaped. */
export function plainText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

let loading;

/** Starting Plotly takes a second or two, so call this while the person is waiting anyway. */
export function loadCharts() {
  return loading ??= globalThis.Plotly ? Promise.resolve() : new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = new URL("../plotly/plotly.min.js", import.meta.url);
    script.onload = resolve;
    script.onerror = () => {
      loading = undefined;
      reject(new Error(phrase("The charts could not be loaded. Check your connection.")));
    };
    document.head.append(script);
  });
}

/** A plain line of the wave, for as long as Plotly is not ready. Resolves once it is on screen. */
export async function sketch(target, wave) {
  if (globalThis.Plotly) return;
  const points = wave.map((height, index) => `${index},${-height}`).join(" ");
  const [svg, line] = ["svg", "polyline"]
    .map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("class", "sketch");
  svg.setAttribute("viewBox", `0 -1 ${wave.length} 2`);
  svg.setAttribute("preserveAspectRatio", "none");
  line.setAttribute("points", points);
  svg.append(line);
  target.replaceChildren(svg);
  if (!document.hidden) {
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  }
}

export async function draw(target, traces, layout) {
  const look = {
    font: { family: "system-ui, sans-serif", size: 12, color: "#16262b" },
    margin: { l: 52, r: 8, t: 22, b: 38 },
    showlegend: false,
    height: 240,
  };
  // On a resize, Plotly forgets its own height and takes the element's.
  target.style.height = `${layout.height ?? look.height}px`;
  const config = { displayModeBar: false, responsive: true };
  await loadCharts();
  target.querySelector(".sketch")?.remove();
  return Plotly.react(target, traces, { ...look, ...layout }, config);
}
