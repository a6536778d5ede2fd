"""An artery exam's plots in a report."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from telehealth.exams.kind import Drawing, Result
from telehealth.exams.plots import Mark, Plot, Row, plot, row

if TYPE_CHECKING:
    from telehealth.recordings.models import Analysis


def _waves(analysis: Analysis, start_s: float, end_s: float) -> tuple[list[Row], list[Mark]]:
    rows = []
    for site in _sites(analysis):
        span = slice(round(start_s * site["rate_hz"]), round(end_s * site["rate_hz"]))
        rows.append(row(site["site"].capitalize(), site["displacement"][span]))
    return rows, []


def _accepted(analysis: Analysis) -> Plot | None:
    """The longest run of good beats, so that no movement elsewhere flattens the line."""
    runs = {site["site"]: site["accepted"] for site in _sites(analysis) if site.get("accepted")}
    if not runs:
        return None
    first = next(iter(runs.values()))
    span_s = [first["start_s"], first["start_s"] + len(first["wave"]) / first["rate_hz"]]
    rows = [row(site.capitalize(), run["wave"]) for site, run in runs.items()]
    return plot("Accepted beats", "Seconds", span_s, rows, [])


def _first_good_beat_s(result: Result) -> float:
    return next((b["foot_s"] - 0.3 for b in result.get("beats") or () if not b["rejected"]), 0)


def _pulses(analysis: Analysis) -> Plot | None:
    """Each site's averaged pulse on one clock, so that the transit time shows between the feet."""
    pulses = {site["site"]: site["average"] for site in _sites(analysis) if site["average"]}
    if not pulses:
        return None
    times = {
        site: pulse["start_ms"] + pulse["step_ms"] * np.arange(len(pulse["shape"]))
        for site, pulse in pulses.items()
    }
    span_ms = [max(float(t[0]) for t in times.values()), min(float(t[-1]) for t in times.values())]
    clock = np.linspace(span_ms[0], span_ms[1], 400)
    rows = [
        row(site.capitalize(), np.interp(clock, times[site], pulse["shape"]))
        for site, pulse in pulses.items()
    ]
    feet = [[pulse["points"]["foot"][0], "foot"] for pulse in pulses.values()]
    return plot("Averaged pulse", "Milliseconds", span_ms, rows, feet)


def _sites(analysis: Analysis) -> list[dict[str, Any]]:
    with analysis.plots.open("rb") as file:
        return json.load(file)["sites"]


DRAWING = Drawing(
    is_possible=lambda analysis: bool(analysis.plots),
    waves=_waves,
    beat=_pulses,
    start_s=_first_good_beat_s,
    strip=_accepted,
)
