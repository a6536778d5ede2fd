// The intervals between beats: against time, and each against the next.

import { t } from "../core/language.js";
import { axis, COLOURS, draw } from "../core/plots.js";

const LEAST_RANGE_MS = 500; // or an even rhythm would fill the chart and look wild

/** From a result's `beat_intervals`. `next` is missing where a gap follows. */
export function intervalsOf({ start_s: starts, end_s: ends, early }) {
  const all = starts.map((startS, index) => (
    { startS, endS: ends[index], ms: 1000 * (ends[index] - startS), early: early[index] }
  ));
  all.forEach((one, index) => {
    if (all[index + 1]?.startS === one.endS) one.next = all[index + 1];
  });
  return all;
}

function rangeMs(intervals) {
  const lengths = intervals.map(({ ms }) => ms);
  const [least, most] = [Math.min(...lengths), Math.max(...lengths)];
  const margin = Math.max(50, (LEAST_RANGE_MS - most + least) / 2);
  return [least - margin, most + margin];
}

function points(intervals, place, hovertemplate) {
  return {
    x: intervals.map((one) => place(one)[0]),
    y: intervals.map((one) => place(one)[1]),
    customdata: intervals.map((one) => place(one)[2]),
    mode: "markers",
    marker: {
      size: 8,
      color: intervals.map(({ early }) => early ? COLOURS.s1 : COLOURS.main),
      symbol: intervals.map(({ early }) => early ? "x" : "circle"),
    },
    hovertemplate: `${hovertemplate}<extra></extra>`,
  };
}

function ring(chosen, place) {
  const [x, y] = chosen ? place(chosen) : [];
  const marker = { size: 17, symbol: "circle-open", color: COLOURS.note, line: { width: 3 } };
  return { x: [x], y: [y], mode: "markers", marker, hoverinfo: "skip" };
}

/** Each point's `customdata` is the span to play. `chosen` is ringed. */
export function drawIntervals(target, intervals, chosen) {
  const place = (one) => [one.endS, one.ms, [one.startS, one.endS]];
  const joined = intervals.flatMap((one) => one.next ? [one] : [one, {}]);
  return draw(target, [
    {
      x: joined.map(({ endS }) => endS ?? null),
      y: joined.map(({ ms }) => ms ?? null),
      mode: "lines",
      line: { color: COLOURS.second, width: 1 },
      hoverinfo: "skip",
    },
    points(intervals, place, "%{y:.0f} ms, at %{x:.1f} s"),
    ring(chosen, place),
  ], {
    xaxis: axis(t("Seconds")),
    yaxis: axis("Interval (ms)", { range: rangeMs(intervals) }),
    hovermode: "closest",
  });
}

export function drawPairs(target, intervals, chosen) {
  const place = (one) => [one.ms, one.next.ms, [one.startS, one.next.endS]];
  const range = rangeMs(intervals);
  const [least, most] = range;
  const diagonal = { type: "line", x0: least, y0: least, x1: most, y1: most, layer: "below" };
  return draw(target, [
    points(intervals.filter(({ next }) => next), place, "%{x:.0f} then %{y:.0f} ms"),
    ring(chosen?.next && chosen, place),
  ], {
    xaxis: axis("Interval (ms)", { range, constrain: "domain" }),
    yaxis: axis("The next (ms)", { range, scaleanchor: "x", constrain: "domain" }),
    shapes: [{ ...diagonal, line: { color: COLOURS.second, width: 1, dash: "dot" } }],
    hovermode: "closest",
  });
}
