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
_ACCEPTED_S = 8.0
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


def plots(sites: Mapping[str, Site]) -> dict[str, object]:
    drawn, run = [], _accepted_run(sites)
    for name, site in sites.items():
        wave = displacement(site)
        entry = _drawn(name, wave)
        entry["bad_s"] = listed(spans(site.wave.bad) / RATE_HZ)
        if site.beats and site.contour:
            feet_s, contour = site.feet_s[site.beats.good], site.contour
            entry["feet_s"] = listed(feet_s)
            entry["peaks_s"] = listed(feet_s + (contour.peak.frame - contour.foot.frame) / RATE_HZ)
            origin = next(other.beats.at[0] for other in sites.values() if other.beats)
            entry["average"] = _average(contour, site.beats.period_s, site.beats.at[0] - origin)
            entry["accepted"] = _accepted(wave, feet_s, run)
        drawn.append(entry)
    return {"sites": drawn}


def doppler_plots(reading: DopplerReading, pair: SitePair) -> dict[str, object]:
    sites = zip(pair.names, reading.displacements_m, reading.peaks, strict=True)
    return {
        "sites": [
            _drawn(name, _unit(wave)) | {"peaks_s": listed(peaks / RATE_HZ)}
            for name, wave, peaks in sites
        ]
    }


def _drawn(name: str, wave: Floats) -> dict[str, object]:
    stride = 2 if len(wave) <= 2 * _MOST_POINTS else 5 if len(wave) <= 5 * _MOST_POINTS else 10
    return {
        "site": name,
        "rate_hz": RATE_HZ / stride,
        "displacement": listed(wave[::stride]),
        "bad_s": [],
        "feet_s": [],
        "peaks_s": [],
        "average": None,
        "accepted": None,
    }


def _accepted_run(sites: Mapping[str, Site]) -> slice:
    """The frames of the longest run of beats that are good at every site with a pulse."""
    found = [site.beats for site in sites.values() if site.beats]
    if not found:
        return slice(0, 0)
    at, good = found[0].at, np.all([beats.good for beats in found], axis=0)
    good = good if good.any() else found[0].good
    period = frames(found[0].period_s)
    # Beats under a movement are not found at all, so a long gap also ends a run.
    joined = spans(good[:-1] & good[1:] & (np.diff(at) < 1.7 * period))
    first, last = max(joined, key=np.ptp, default=(good.argmax(), good.argmax()))
    start = max(0, at[first] - frames(0.25))
    return slice(start, min(at[last] + period // 2, start + frames(_ACCEPTED_S)))


def _accepted(wave: Floats, feet_s: Floats, run: slice) -> dict[str, object]:
    """Accepted beats alone, from 0 to 1, so that no movement elsewhere can flatten them."""
    shown = wave[run][::2]
    return {
        "start_s": float(run.start / RATE_HZ),
        "rate_hz": RATE_HZ / 2,
        "wave": listed((shown - shown.min()) / (np.ptp(shown) or 1)),
        "feet_s": listed(feet_s[(feet_s >= run.start / RATE_HZ) & (feet_s < run.stop / RATE_HZ)]),
    }


def _average(contour: Contour, period_s: float, later_by: int) -> dict[str, object]:
    """The averaged beat, on a clock that both sites share."""
    first = max(0, int(contour.foot.frame) - frames(0.15))

    def ms(frame: float) -> float:
        return round(float(frame - BEFORE + later_by) * 1000 / RATE_HZ, 1)

    points = {name: getattr(contour, name) for name in _LANDMARKS}
    return {
        "start_ms": ms(first),
        "step_ms": 1000 / RATE_HZ,
        "shape": listed(contour.shape[first : first + frames(period_s + 0.1)]),
        "points": {name: [ms(p.frame), round(p.height, 3)] for name, p in points.items() if p},
    }


def _unit(wave: Floats) -> Floats:
    low, high = np.percentile(wave, [2, 98])
    return (wave - low) / (high - low or 1)


def listed(values: Floats) -> list[Any]:
    return np.round(values.astype(np.float64), 3).tolist()
