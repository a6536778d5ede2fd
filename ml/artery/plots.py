"""An artery analysis as series: the CSV file's columns, and what the review page draws.

Displacement is in beat heights, since the echo's strength, and so the scale, is unknown.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from signals.aog.beats import BEFORE
from signals.aog.contour import Contour
from signals.aog.displacement import outwards
from signals.aog.doppler import DopplerReading
from signals.aog.exam import Site
from signals.aog.series import PULSE_BAND_HZ, RATE_HZ, frames, smooth, spans
from signals.aog.sites import SitePair
from signals.audio import Floats

_MOST_POINTS = 45_000
_LANDMARKS = ("foot", "peak", "first_peak", "shoulder", "notch", "second_wave")


def displacement(site: Site) -> Floats:
    """The wave with a beat's height at 1; at a site with no pulse, with its range at 1."""
    if site.beats and site.contour:
        return smooth(site.beats.level, PULSE_BAND_HZ) / site.contour.scale
    return _unit(smooth(site.wave.samples, PULSE_BAND_HZ) * site.trace.heard)


def latest_wave(site: Site, length: int) -> Floats:
    """The end of the trace for a live display: about 0 to 1, and moving even while it is bad."""
    points = site.trace.points[-length:] * site.trace.heard
    points = smooth(points, 12.0) - smooth(points, 0.5)
    along = (points * np.conj(outwards(np.diff(points)))).real
    return _unit(along.astype(np.float64))


def table(sites: Mapping[str, Site]) -> dict[str, Floats]:
    columns: dict[str, Floats] = {}
    for name, site in sites.items():
        wave = displacement(site)
        columns["time_s"] = np.arange(len(wave)) / RATE_HZ
        columns[f"{name}_displacement"] = wave
        columns[f"{name}_velocity_per_s"] = np.gradient(wave) * RATE_HZ
        columns[f"{name}_usable"] = (~site.wave.bad & (site.beats is not None)).astype(np.float32)
    return columns


def plots(sites: Mapping[str, Site]) -> dict[str, Any]:
    drawn = []
    for name, site in sites.items():
        entry = _drawn(name, displacement(site))
        entry["bad_s"] = _listed(spans(site.wave.bad) / RATE_HZ)
        if site.beats and site.contour:
            feet_s, contour = site.feet_s[site.beats.good], site.contour
            entry["feet_s"] = _listed(feet_s)
            entry["peaks_s"] = _listed(feet_s + (contour.peak.frame - contour.foot.frame) / RATE_HZ)
            origin = next(other.beats.at[0] for other in sites.values() if other.beats)
            entry["average"] = _average(contour, site.beats.period_s, site.beats.at[0] - origin)
        drawn.append(entry)
    return {"sites": drawn}


def doppler_plots(reading: DopplerReading, pair: SitePair) -> dict[str, Any]:
    sites = zip(pair.names, reading.displacements_m, reading.peaks, strict=True)
    return {
        "sites": [
            _drawn(name, _unit(wave)) | {"peaks_s": _listed(peaks / RATE_HZ)}
            for name, wave, peaks in sites
        ]
    }


def _drawn(name: str, wave: Floats) -> dict[str, Any]:
    stride = 2 if len(wave) <= 2 * _MOST_POINTS else 5 if len(wave) <= 5 * _MOST_POINTS else 10
    return {
        "site": name,
        "rate_hz": RATE_HZ / stride,
        "displacement": _listed(wave[::stride]),
        "bad_s": [],
        "feet_s": [],
        "peaks_s": [],
        "average": None,
    }


def _average(contour: Contour, period_s: float, later_by: int) -> dict[str, Any]:
    """The averaged beat, on a clock that both sites share."""
    first = max(0, int(contour.foot.frame) - frames(0.15))

    def ms(frame: float) -> float:
        return round(float(frame - BEFORE + later_by) * 1000 / RATE_HZ, 1)

    points = {name: getattr(contour, name) for name in _LANDMARKS}
    return {
        "start_ms": ms(first),
        "step_ms": 1000 / RATE_HZ,
        "shape": _listed(contour.shape[first : first + frames(period_s + 0.1)]),
        "points": {name: [ms(p.frame), round(p.height, 3)] for name, p in points.items() if p},
    }


def _unit(wave: Floats) -> Floats:
    low, high = np.percentile(wave, [2, 98])
    return (wave - low) / (high - low or 1)


def _listed(values: Floats) -> list[Any]:
    return np.round(values.astype(np.float64), 3).tolist()
