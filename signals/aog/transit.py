"""The time that the pulse's wavefront takes from one site to the other.

Only the foot of a beat is free of reflections, so peak timing (AOG §5.5) fails where the two
waves differ in shape. Intersecting tangents (Chiu et al., 1991) find each foot. The stretch around
one foot is then slid along the other, as in diastole patching (Vardoulis et al., 2013), with a free
tilt because the two sites empty at different rates. A reflection within about 70 ms of the foot
still biases the result, by about a millisecond.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from signals.aog.beats import MIN_BEATS, Beats
from signals.aog.contour import steepest_rise, tangent_feet
from signals.aog.series import PULSE_BAND_HZ, RATE_HZ, Mask, frames, smooth, vertex
from signals.audio import Floats

_PATCH_S = (0.12, 0.085)
_SLIDE_S = 0.032
_RESAMPLES = 200
_SHAPE_ERROR_MS = 0.7
_FRAME_MS = 1000 / RATE_HZ


@dataclass(frozen=True, eq=False)
class Transit:
    ms: float
    """Positive when the far site is later."""
    interval_ms: tuple[float, float]
    """95% confidence: a bootstrap over beats, widened by the bias that shape can cause."""
    used: Mask
    """Which of the beats were good at both sites."""
    per_beat_ms: Floats
    """One value for each beat used."""
    match: float
    """The correlation of the two feet once they are lined up."""


def measure_transit(far: Beats, near: Beats) -> Transit | None:
    """Time two sites' cut-outs of the same beats; None if too few are good at both."""
    used = far.good & near.good
    count = int(used.sum())
    if count < MIN_BEATS:
        return None
    weights = np.minimum(far.weights, near.weights)[used]
    draws = np.random.default_rng(0).multinomial(count, [1 / count] * count, _RESAMPLES)
    mixes = np.vstack([weights, draws * weights])
    beats = [smooth(site.shapes[used], PULSE_BAND_HZ) for site in (far, near)]
    averages = [mixes @ rows for rows in beats]
    far_foot, near_foot = (_foot(rows[0]) for rows in averages)
    slide, match = _slide(averages[0], far_foot, averages[1], near_foot, _PATCH_S)
    apart = float(far.at[0] - near.at[0]) + far_foot - near_foot
    transit_ms = (apart - slide) * _FRAME_MS

    spread_ms = np.hypot(transit_ms[1:].std() * np.sqrt(count / (count - 1)), _SHAPE_ERROR_MS)
    margin_ms = float(stats.t.ppf(0.975, count - 1) * spread_ms)
    far_late, near_late = (
        _slide(average[:1], foot, rows, foot, (0.1, 0.16))[0]
        for average, rows, foot in zip(averages, beats, (far_foot, near_foot), strict=True)
    )
    ms = float(transit_ms[0])
    return Transit(
        ms=ms,
        interval_ms=(ms - margin_ms, ms + margin_ms),
        used=used,
        per_beat_ms=ms + (far_late - near_late) * _FRAME_MS,
        match=float(match[0]),
    )


def _foot(average: Floats) -> int:
    calm = smooth(average, 15.0)
    foot = tangent_feet(calm[None], steepest_rise(np.gradient(calm)))[0]
    return int(np.clip(round(foot), frames(_PATCH_S[0] + _SLIDE_S), len(average) // 2))


def _slide(
    fixed: Floats, fixed_foot: int, moving: Floats, moving_foot: int, patch_s: tuple[float, float]
) -> tuple[Floats, Floats]:
    """For each row, how many frames past its foot `moving` best fits the patch, and how well."""
    before, after, reach = frames(patch_s[0]), frames(patch_s[1]), frames(_SLIDE_S)
    line = np.vander(np.arange(before + after), 2)
    untilt = np.eye(before + after) - line @ np.linalg.pinv(line)
    patch = fixed[:, fixed_foot - before : fixed_foot + after] @ untilt
    stretch = moving[:, moving_foot - before - reach : moving_foot + after + reach]
    places = sliding_window_view(stretch, before + after, axis=1) @ untilt
    sizes = np.linalg.norm(places, axis=2) * np.linalg.norm(patch, axis=1, keepdims=True)
    fit = (places * patch[:, None]).sum(axis=2) / (sizes + 1e-30)
    return vertex(fit, fit.argmax(axis=1)) - reach, fit.max(axis=1)
