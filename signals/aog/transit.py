"""The time that the pulse's wavefront takes from one site to the other, and how well it is known.

Only the foot of a beat is free of reflections, so peak timing (AOG §5.5) fails where the two
waves differ in shape. Intersecting tangents (Chiu et al., 1991) place each averaged beat's foot
roughly, and `signals.aog.feet` places both together.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from signals.aog.beats import BEFORE, MIN_BEATS, Beats
from signals.aog.contour import steepest_rise, tangent_feet
from signals.aog.feet import FRAME_MS, Feet, Upstrokes, averaged, find_feet
from signals.aog.series import PULSE_BAND_HZ, Mask, frames, smooth, vertex
from signals.audio import Floats

_PATCH = np.arange(-frames(0.12), frames(0.168))
_REACH = frames(0.032)
_DOUBT_FACTOR = 1.15
"""Calibrated on the validation people and their trees."""
_SHAPE_ERROR_MS = 0.7


@dataclass(frozen=True, eq=False)
class Transit:
    ms: float
    """Positive when the far site is later."""
    margin_ms: float
    """Half the 95% interval, from noise, the waves' shapes and any vein."""
    used: Mask
    """Which of the beats were good at both sites."""
    per_beat_ms: Floats
    """One value for each beat used."""
    feet: Feet

    @property
    def interval_ms(self) -> tuple[float, float]:
        return self.ms - self.margin_ms, self.ms + self.margin_ms


def measure_transit(far: Beats, near: Beats, usual: Upstrokes) -> Transit | None:
    """Time two sites' cut-outs of the same beats; None if too few are good at both."""
    used = far.good & near.good
    if used.sum() < MIN_BEATS:
        return None
    weights = np.minimum(far.weights, near.weights)[used]
    weights /= weights.sum()
    rows = [site.shapes[used] for site in (far, near)]
    averages = [weights @ each for each in rows]
    far_mean, near_mean = (
        averaged(each, weights, tangent_foot_ms(average))
        for each, average in zip(rows, averages, strict=True)
    )
    feet = find_feet((far_mean, near_mean), usual)
    apart_ms = float(far.at[0] - near.at[0]) * FRAME_MS
    ms = apart_ms + feet.far_ms - feet.near_ms
    far_late, near_late = (
        _lateness_ms(each, average, foot_ms)
        for each, average, foot_ms in zip(rows, averages, (feet.far_ms, feet.near_ms), strict=True)
    )
    margin_ms = 1.96 * float(np.hypot(_DOUBT_FACTOR * feet.doubt_ms, _SHAPE_ERROR_MS))
    return Transit(ms, margin_ms, used, ms + far_late - near_late, feet)


def tangent_foot_ms(average: Floats) -> float:
    calm = smooth(average, 15.0)
    foot = tangent_feet(calm[None], steepest_rise(np.gradient(calm)))[0]
    return float(np.clip(foot, BEFORE - frames(0.2), BEFORE + frames(0.08)) * FRAME_MS)


def _lateness_ms(rows: Floats, average: Floats, foot_ms: float) -> Floats:
    """How much later than the average's each beat's upstroke comes."""
    foot = max(round(foot_ms / FRAME_MS), _REACH - _PATCH[0])
    patch = signal.detrend(smooth(average, PULSE_BAND_HZ)[foot + _PATCH])
    around = rows[:, foot + _PATCH[0] - _REACH : foot + _PATCH[-1] + _REACH + 1]
    places = sliding_window_view(smooth(around, PULSE_BAND_HZ), len(_PATCH), axis=1)
    line = np.linalg.qr(np.vander(_PATCH, 2))[0]
    energy = np.einsum("bpk,bpk->bp", places, places) - ((places @ line) ** 2).sum(axis=2)
    fit = places @ patch / np.sqrt(np.maximum(energy, 1e-60))
    return (vertex(fit, fit.argmax(axis=1)) - _REACH) * FRAME_MS
