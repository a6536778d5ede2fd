"""The time that the pulse's wavefront takes from one site to the other.

Only the foot of a beat is free of reflections, so peak timing (AOG §5.5) fails where the two
waves differ in shape. Intersecting tangents (Chiu et al., 1991) find each foot. The stretch around
one foot is then slid along the other, much as in diastole patching (Vardoulis et al., 2013), by
generalised least squares: a tilt, and late copies of the wave, count as likely differences between
the sites. So clean waves are matched on the foot alone, and noisy ones on the whole upstroke.
A reflection that returns within about 70 ms still biases the result, by about a millisecond.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from signals.aog.beats import MIN_BEATS, Beats
from signals.aog.contour import average_noise, steepest_rise, tangent_feet
from signals.aog.series import PULSE_BAND_HZ, RATE_HZ, Mask, frames, smooth, vertex
from signals.audio import Floats

_PATCH = np.arange(-frames(0.12), frames(0.168))
_REACH = frames(0.032)
_REFLECTION_DELAYS = np.arange(frames(0.072), frames(0.184), 3)
_REFLECTION_SIZE = 0.1
_TILT_PER_S = 1.0
_UNTILT = np.eye(len(_PATCH)) - np.vander(_PATCH, 2) @ np.linalg.pinv(np.vander(_PATCH, 2))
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
    averages = [mixes @ rows / weights.sum() for rows in beats]
    far_foot, near_foot = (_foot(rows[0]) for rows in averages)
    heights = [
        float(np.ptp(rows[0, foot - frames(0.02) : foot + frames(0.09)])) + 1e-30
        for rows, foot in zip(averages, (far_foot, near_foot), strict=True)
    ]
    noise = np.hypot(average_noise(far) / heights[0], average_noise(near) / heights[1])
    weighing = _weighing(averages[0][0] / heights[0], far_foot, noise)
    slide, match = _slide(averages[0], far_foot, averages[1], near_foot, weighing)
    apart = float(far.at[0] - near.at[0]) + far_foot - near_foot
    transit_ms = (apart - slide) * _FRAME_MS

    spread_ms = np.hypot(transit_ms[1:].std() * np.sqrt(count / (count - 1)), _SHAPE_ERROR_MS)
    margin_ms = float(special.stdtrit(count - 1, 0.975) * spread_ms)
    far_late, near_late = (
        _slide(average[:1], foot, rows, foot, _UNTILT)[0]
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
    return int(np.clip(round(foot), _REACH - _PATCH[0], len(average) // 2))


def _weighing(beat: Floats, foot: int, noise: float) -> Floats:
    """The matrix that whitens what two patches of the same wavefront are expected to differ by."""
    likely = np.vstack(
        [
            _REFLECTION_SIZE * beat.take(foot + _PATCH - _REFLECTION_DELAYS[:, None], mode="clip"),
            _TILT_PER_S * _PATCH / RATE_HZ,
            np.full(len(_PATCH), 10.0),
        ]
    )
    # The noise was measured in a ninth of the band, so as white noise it is three times as large.
    white = (3 * noise) ** 2 + 0.003**2
    return np.linalg.inv(np.linalg.cholesky(likely.T @ likely + white * np.eye(len(_PATCH)))).T


def _slide(
    fixed: Floats, fixed_foot: int, moving: Floats, moving_foot: int, weighing: Floats
) -> tuple[Floats, Floats]:
    """For each row, how many frames past its foot `moving` best fits the patch, and how well."""
    patch = fixed[:, fixed_foot + _PATCH] @ weighing
    stretch = moving[:, moving_foot + _PATCH[0] - _REACH : moving_foot + _PATCH[-1] + _REACH + 1]
    places = np.ascontiguousarray(sliding_window_view(stretch, len(_PATCH), axis=1)) @ weighing
    sizes = np.linalg.norm(places, axis=2) * np.linalg.norm(patch, axis=1, keepdims=True)
    fit = (places * patch[:, None]).sum(axis=2) / (sizes + 1e-30)
    return vertex(fit, fit.argmax(axis=1)) - _REACH, fit.max(axis=1)
