"""A heart recording's plots in a report."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, cast

import numpy as np

from ml.heart.result import HeartResult
from signals.messages import gettext_noop, public
from telehealth.exams.kind import Drawing, ExtraPlot, stored_as
from telehealth.exams.plots import Mark, Plot, Row, plot, row
from telehealth.heart import series

if TYPE_CHECKING:
    from telehealth.recordings.models import Analysis

_MEAN_WAVE = public("plot.mean_wave", "{track}: mean wave")
_FROM_ORIGIN = public("plot.from_origin", "Milliseconds from {origin}")
_INTERVALS = public("plot.intervals", "Interval between beats, from {least} to {most} ms")
_TRACK = public("plot.track", "Raw, track {track}")
_MOST_TRACKS = 4
_LONGEST_MARKED_S = 8
_STRIP_S, _STRIP_POINTS, _LEAST_TOP_MS = 60, 1_200, 1_500


def _waves(analysis: Analysis, start_s: float, end_s: float) -> tuple[list[Row], list[Mark]]:
    result = stored_as(HeartResult, analysis)
    view = series.span_view(analysis, start_s=start_s, end_s=end_s, source="raw", channel=0)
    waves = cast("dict[str, list[list[float]]]", view["waves"])
    tracks = _tracks(analysis) if waves else {}
    rows = [row(label, waves["raw"][channel]) for channel, label in tracks.items()]
    if analysis.recording.kind == "ear" and "sound" in waves:
        rows.append(row(gettext_noop("Reconstructed (a model's estimate)"), waves["sound"][0]))
    if result.tracks or end_s - start_s > _LONGEST_MARKED_S:  # each site has its own beats
        return rows, []
    return rows, [
        [at_s, name]
        for name, times_s in (("S1", result.s1_s), ("S2", result.s2_s))
        for at_s in times_s or ()
        if start_s <= at_s <= end_s
    ]


def _heartbeat(analysis: Analysis) -> Plot | None:
    """The envelope, since a murmur cancels out of the mean wave. Of several tracks, the first."""
    for channel, label in _tracks(analysis).items():
        if beat := series.beat_view(analysis, source="raw", channel=channel):
            span_ms = [beat["start_ms"], beat["start_ms"] + beat["step_ms"] * len(beat["wave"])]
            rows = [
                row(_MEAN_WAVE.fill(track=label), beat["wave"]),
                row(gettext_noop("Median envelope"), beat["envelope"]),
            ]
            axis = _FROM_ORIGIN.fill(origin=beat["origin"])
            return plot(gettext_noop("Averaged beat"), axis, span_ms, rows, [[0, beat["origin"]]])
    return None


def _rhythm_strip(analysis: Analysis) -> Plot | None:
    """A minute of sound over its intervals, on a scale from zero so that an even rhythm is flat."""
    with analysis.plots.open("rb") as file:
        intervals = json.load(file)["beat_intervals"]
    starts_s, ends_s = np.array(intervals["start_s"]), np.array(intervals["end_s"])
    duration_s = analysis.recording.duration_s or ends_s[-1]
    first_s = max(0.0, min(float(starts_s[0]), duration_s - _STRIP_S))
    span_s = [first_s, min(duration_s, first_s + _STRIP_S)]
    times_s = np.linspace(span_s[0], span_s[1], _STRIP_POINTS)
    holder = np.searchsorted(starts_s, times_s, side="right") - 1
    inside = (holder >= 0) & (times_s < ends_s[holder])
    lengths_ms = 1000 * (ends_s - starts_s)[holder]
    shown_ms = lengths_ms[inside]
    levels = (200 * lengths_ms / max(_LEAST_TOP_MS, shown_ms.max()) - 100).round().astype(int)
    steps = {
        "label": _INTERVALS.fill(least=round(shown_ms.min()), most=round(shown_ms.max())),
        "values": [int(one) if known else None for one, known in zip(levels, inside, strict=True)],
    }
    return plot(
        gettext_noop("Rhythm strip"),
        "Seconds",
        span_s,
        [*_waves(analysis, *span_s)[0][:1], steps],
        [],
    )


def _tracks(analysis: Analysis) -> dict[int, str]:
    result = stored_as(HeartResult, analysis)
    channels = (result.distinct_channels or (0,))[:_MOST_TRACKS]
    if result.raw_channels[0] not in channels:
        return {result.raw_channels[0]: gettext_noop("Both ears, without movement")}
    return {
        n: gettext_noop("Raw") if len(channels) == 1 else _TRACK.fill(track=n + 1) for n in channels
    }


DRAWING = Drawing[HeartResult](
    is_possible=lambda analysis: bool(analysis.raw_sound),
    waves=_waves,
    beat=_heartbeat,
    start_s=lambda result: (result.s1_s or result.beats_s or (0,))[0] - 0.3,
    extras=(
        ExtraPlot(
            "rhythm",
            gettext_noop("Rhythm strip"),
            lambda result: bool(result.rhythm and result.heart_rate_bpm),
            _rhythm_strip,
        ),
    ),
)
