"""The time that the pulse's wavefront takes from one site to the other, and how well it is known.

Only the foot of a beat is free of reflections, so peak timing (AOG §5.5) fails where the two
waves differ in shape. Intersecting tangents (Chiu et al., 1991) place each averaged beat's foot
roughly, `signals.aog.feet` places both together, and `signals.aog.whole_beat` corrects them.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from signals.aog.averages import FRAME_MS, AveragedPair, averaged
from signals.aog.beats import BEFORE, MIN_BEATS, Beats
from signals.aog.contour import steepest_rise, tangent_feet
from signals.aog.feet import Feet, Upstrokes, find_feet
from signals.aog.series import PULSE_BAND_HZ, Mask, frames, smooth, vertex
from signals.aog.whole_beat import Network, correction_ms
from signals.audio import Floats

_PATCH = np.arange(-frames(0.12), frames(0.168))
_LINE = np.linalg.qr(np.vander(_PATCH, 2))[0]
_REACH = frames(0.032)
_NO_VEIN, NOTED_VEIN = 0.02, 0.12
_DOUBT_FACTORS = (0.75, 1.5)
_DISAGREEMENT_SHARE = 0.25
_SHAPE_ERROR_MS = 0.7


@dataclass(frozen=True, eq=False)
class Trained:
    """The trained parts that the timing needs."""

    usual: Upstrokes
    network: Network


@dataclass(frozen=True, eq=False)
class Delay:
    ms: float
    """Positive when the far site is later."""
    margin_ms: float
    """Half the 95% interval, from noise, the waves' shapes and any vein."""
    feet: Feet


@dataclass(frozen=True, eq=False)
class Transit(Delay):
    """The delay in one recording."""

    averages: AveragedPair
    used: Mask
    """Which of the beats were good at both sites."""
    per_beat_ms: Floats
    """One value for each beat used."""


def measure_transit(far: Beats, near: Beats, trained: Trained) -> Transit | None:
    """Time two sites' cut-outs of the same beats; None if too few are good at both."""
    used = far.good & near.good
    if used.sum() < MIN_BEATS:
        return None
    weights = np.minimum(far.weights, near.weights)[used]
    weights /= weights.sum()
    far_rows, near_rows = far.shapes[used], near.shapes[used]
    apart_ms = float(far.at[0] - near.at[0]) * FRAME_MS
    pair = AveragedPair(averaged(far_rows, weights), averaged(near_rows, weights), apart_ms)
    delay = measure_delay(pair, trained)
    late_ms = _lateness_ms(far_rows, pair.far.wave, delay.feet.far_ms)
    late_ms -= _lateness_ms(near_rows, pair.near.wave, delay.feet.near_ms)
    return Transit(delay.ms, delay.margin_ms, delay.feet, pair, used, delay.ms + late_ms)


def measure_delay(pair: AveragedPair, trained: Trained) -> Delay:
    """Time two averaged beats."""
    sites = (pair.far, pair.near)
    feet = find_feet(sites, np.array([tangent_foot_ms(site.wave) for site in sites]), trained.usual)
    ms = pair.apart_ms + feet.far_ms - feet.near_ms
    change_ms, doubt_ms = correction_ms(pair, feet, trained.network)
    # The mixture knows of slow errors and of strong veins, which the network does not.
    factor = float(np.interp(feet.vein_share, (_NO_VEIN, NOTED_VEIN), _DOUBT_FACTORS))
    doubt_ms = max(doubt_ms, factor * feet.doubt_ms)
    margin_ms = 1.96 * math.hypot(doubt_ms, _SHAPE_ERROR_MS, _DISAGREEMENT_SHARE * change_ms)
    return Delay(ms + change_ms, margin_ms, feet)


def tangent_foot_ms(average: Floats) -> float:
    calm = smooth(average, 15.0)
    foot = tangent_feet(calm[None], steepest_rise(np.gradient(calm)))[0]
    return float(np.clip(foot, BEFORE - frames(0.2), BEFORE + frames(0.08)) * FRAME_MS)


def _lateness_ms(rows: Floats, average: Floats, foot_ms: float) -> Floats:
    """How much later than the average's each beat's upstroke comes."""
    foot = max(round(foot_ms / FRAME_MS), _REACH - _PATCH[0])
    patch = smooth(average, PULSE_BAND_HZ).take(foot + _PATCH, mode="clip")
    patch -= _LINE @ (patch @ _LINE)
    around = rows[:, foot + _PATCH[0] - _REACH : foot + _PATCH[-1] + _REACH + 1]
    places = sliding_window_view(smooth(around, PULSE_BAND_HZ), len(_PATCH), axis=1).copy()
    energy = np.einsum("bpk,bpk->bp", places, places) - ((places @ _LINE) ** 2).sum(axis=2)
    fit = places @ patch / np.sqrt(np.maximum(energy, 1e-60))
    return (vertex(fit, fit.argmax(axis=1)) - _REACH) * FRAME_MS
