// One look for every Plotly chart. The page loads plotly/plotly.min.js.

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

export function draw(target, traces, layout) {
  const look = {
    font: { family: "system-ui, sans-serif", size: 12, color: "#16262b" },
    margin: { l: 52, r: 8, t: 22, b: 38 },
    showlegend: false,
    height: 240,
  };
  // On a resize, Plotly forgets its own height and takes the element's.
  target.style.height = `${layout.height ?? look.height}px`;
  const config = { displayModeBar: false, responsive: true };
  return Plotly.react(target, traces, { ...look, ...layout }, config);
}
