"""A heart recording's plots in a report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from telehealth.exams.kind import Drawing
from telehealth.exams.plots import Mark, Plot, Row, plot, row
from telehealth.heart import series

if TYPE_CHECKING:
    from telehealth.recordings.models import Analysis

_MOST_TRACKS = 4
_LONGEST_MARKED_S = 8


def _waves(analysis: Analysis, start_s: float, end_s: float) -> tuple[list[Row], list[Mark]]:
    result = analysis.result or {}
    view = series.span_view(analysis, start_s=start_s, end_s=end_s, source="raw", channel=0)
    waves = view["waves"]
    tracks = _tracks(analysis) if waves else {}
    rows = [row(label, waves["raw"][channel]) for channel, label in tracks.items()]
    if analysis.recording.kind == "ear" and "sound" in waves:
        rows.append(row("Reconstructed (a model's estimate)", waves["sound"][0]))
    if "tracks" in result or end_s - start_s > _LONGEST_MARKED_S:  # each site has its own beats
        return rows, []
    return rows, [
        [at_s, name]
        for name in ("S1", "S2")
        for at_s in result.get(f"{name.lower()}_s") or ()
        if start_s <= at_s <= end_s
    ]


def _heartbeat(analysis: Analysis) -> Plot | None:
    """The envelope, since a murmur cancels out of the mean wave. Of several tracks, the first."""
    for channel, label in _tracks(analysis).items():
        if beat := series.beat_view(analysis, source="raw", channel=channel):
            span_ms = [beat["start_ms"], beat["start_ms"] + beat["step_ms"] * len(beat["wave"])]
            rows = [
                row(f"{label}: mean wave", beat["wave"]),
                row("Median envelope", beat["envelope"]),
            ]
            return plot("Averaged beat", "Milliseconds from S1", span_ms, rows, [[0, "S1"]])
    return None


def _tracks(analysis: Analysis) -> dict[int, str]:
    channels = ((analysis.result or {}).get("distinct_channels") or [0])[:_MOST_TRACKS]
    return {n: "Raw" if len(channels) == 1 else f"Raw, track {n + 1}" for n in channels}


DRAWING = Drawing(
    is_possible=lambda analysis: bool(analysis.raw_sound),
    waves=_waves,
    beat=_heartbeat,
    start_s=lambda result: (result.get("s1_s") or [0])[0] - 0.3,
)
