// Choosing a span of time by dragging across a Plotly chart.

const LEAST_DRAG_PX = 8; // Plotly takes a shorter drag for a click

/**
 * Calls `choose(startS, endS)` as the pointer lifts. Plotly reports a new selection 100 ms or more
 * later, and a finding saved in between would land somewhere else.
 */
export function onSpan(chart, choose) {
  let area = null; // where the latest press began, unless it was on an earlier selection
  let fromX = null;
  const timeAt = (x) => {
    const [startS, endS] = chart.layout.xaxis.range;
    return startS + (endS - startS) * Math.max(0, Math.min(1, (x - area.left) / area.width));
  };
  chart.addEventListener("pointerdown", ({ target, button, clientX }) => {
    area = target.matches(".nsewdrag") ? target.getBoundingClientRect() : null;
    fromX = area && button === 0 ? clientX : null;
  });
  addEventListener("pointercancel", () => fromX = null);
  addEventListener("pointerup", ({ clientX }) => {
    if (fromX !== null && Math.abs(clientX - fromX) >= LEAST_DRAG_PX) {
      choose(timeAt(Math.min(fromX, clientX)), timeAt(Math.max(fromX, clientX)));
    }
    fromX = null;
  });
  // An earlier selection was moved or resized.
  chart.on("plotly_selected", (chosen) => !area && chosen?.range && choose(...chosen.range.x));
}
