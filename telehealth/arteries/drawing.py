"""An artery exam's plots in a report."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from ml.artery.result import ArteryResult
from signals.messages import gettext_noop
from telehealth.exams.kind import Drawing
from telehealth.exams.plots import Mark, Plot, Row, plot, row

if TYPE_CHECKING:
    from telehealth.recordings.models import Analysis

_SITES = {
    "wrist": gettext_noop("Wrist"),
    "neck": gettext_noop("Neck"),
    "ankle": gettext_noop("Ankle"),
    "groin": gettext_noop("Groin"),
}


def _waves(analysis: Analysis, start_s: float, end_s: float) -> tuple[list[Row], list[Mark]]:
    rows = []
    for site in _sites(analysis):
        span = slice(round(start_s * site["rate_hz"]), round(end_s * site["rate_hz"]))
        rows.append(row(_SITES[site["site"]], site["displacement"][span]))
    return rows, []


def _accepted(analysis: Analysis) -> Plot | None:
    """The longest run of good beats, so that no movement elsewhere flattens the line."""
    runs = {site["site"]: site["accepted"] for site in _sites(analysis) if site.get("accepted")}
    if not runs:
        return None
    first = next(iter(runs.values()))
    span_s = [first["start_s"], first["start_s"] + len(first["wave"]) / first["rate_hz"]]
    rows = [row(_SITES[site], run["wave"]) for site, run in runs.items()]
    return plot(gettext_noop("Accepted beats"), "Seconds", span_s, rows, [])


def _first_good_beat_s(result: ArteryResult) -> float:
    return next((beat.foot_s - 0.3 for beat in result.beats or () if not beat.rejected), 0)


def _pulses(analysis: Analysis) -> Plot | None:
    """Each site's averaged pulse on one clock, so that the transit time shows between the feet."""
    pulses = averaged_pulses(analysis)
    if not pulses:
        return None
    times = {
        site: pulse["start_ms"] + pulse["step_ms"] * np.arange(len(pulse["shape"]))
        for site, pulse in pulses.items()
    }
    span_ms = [max(float(t[0]) for t in times.values()), min(float(t[-1]) for t in times.values())]
    clock = np.linspace(span_ms[0], span_ms[1], 400)
    rows = [
        row(_SITES[site], np.interp(clock, times[site], pulse["shape"]))
        for site, pulse in pulses.items()
    ]
    feet = [[pulse["points"]["foot"][0], gettext_noop("foot")] for pulse in pulses.values()]
    return plot(gettext_noop("Averaged pulse"), gettext_noop("Milliseconds"), span_ms, rows, feet)


def averaged_pulses(analysis: Analysis) -> dict[str, Any]:
    """Return the averaged beat of each site that has one, as `ml.artery.plots` stores it."""
    return {site["site"]: site["average"] for site in _sites(analysis) if site["average"]}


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
