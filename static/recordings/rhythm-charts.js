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

/** A result's episodes, pauses and possible pauses, in order, each with its label. */
export function stretchesOf({ episodes, pauses, possible_pauses: possible }) {
  const seconds = (one) => `${(one.end_s - one.start_s).toFixed(1)} s`;
  const labelled = (list, label, isSure = true) =>
    (list ?? []).map((one) => ({
      startS: one.start_s,
      endS: one.end_s,
      label: label(one),
      isSure,
    }));
  return [
    ...labelled(episodes, (one) => `${Math.round(one.heart_rate_bpm)} bpm`),
    ...labelled(pauses, (one) => `Pause ${seconds(one)}`),
    ...labelled(possible, (one) => `Pause? ${seconds(one)}`, false),
  ].sort((a, b) => a.startS - b.startS);
}

function band({ startS, endS, isSure }) {
  return {
    ...{ type: "rect", x0: startS, x1: endS, yref: "paper", y0: 0, y1: 1, layer: "below" },
    fillcolor: isSure ? COLOURS.noteFill : COLOURS.badFill,
    line: { color: COLOURS.note, width: 1, dash: isSure ? "solid" : "dash" },
  };
}

/** Labels take turns at two heights, so that those of neighbouring stretches do not meet. */
function button({ startS, endS, label }, index) {
  return {
    ...{ x: (startS + endS) / 2, yref: "paper", y: index % 2 ? 0.72 : 0.88, showarrow: false },
    ...{ bgcolor: "white", bordercolor: COLOURS.note, borderpad: 4, captureevents: true },
    text: `▶ ${label}`,
  };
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

/** Each point's `customdata` is the span to play. `chosen` is ringed. Annotations are `stretches`. */
export function drawIntervals(target, intervals, chosen, stretches) {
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
    shapes: stretches.map(band),
    annotations: stretches.map(button),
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
