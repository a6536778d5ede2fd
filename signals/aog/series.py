"""Filters and masks for the slow series that the tones are reduced to."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from signals.audio import Floats

Complexes = NDArray[np.complexfloating[Any, Any]]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

RATE_HZ = 250
"""The rate of every trace and wave."""
PULSE_BAND_HZ = 20.0
"""Wide enough for the foot and the notch, which the paper's 5 Hz blurs."""
LONGEST_BEAT_S = 1.7


def frames(seconds: float) -> int:
    return round(seconds * RATE_HZ)


@cache
def _taps(cutoff_hz: float) -> Floats:
    return signal.firwin(2 * frames(1.2 / cutoff_hz) + 1, cutoff_hz, fs=RATE_HZ)


def smooth(series: NDArray[Any], cutoff_hz: float) -> NDArray[Any]:
    """Low-pass along the last axis, with no delay and little ringing."""
    return ndimage.convolve1d(series, _taps(cutoff_hz), axis=-1, mode="nearest")


def pulse_velocity(series: NDArray[Any], cutoff_hz: float = 8.0) -> NDArray[Any]:
    """Change per second, with most of the breathing and of the noise taken out."""
    velocity = np.gradient(smooth(series, cutoff_hz), axis=-1) * RATE_HZ
    return velocity - ndimage.uniform_filter1d(velocity, frames(0.9), axis=-1, mode="reflect")


def block_peaks(series: Floats, length: int) -> Floats:
    """The highest value in each block. With blocks longer than a beat, each holds an upstroke."""
    starts = np.arange(0, max(1, len(series) - length + 1), length)
    return np.maximum.reduceat(series, starts)


def usual_peak(series: Floats, bad: Mask, percentile: float) -> Floats:
    """For each frame, that percentile of the beats' peaks over the good 15 s around it."""
    block = frames(LONGEST_BEAT_S)
    usual = ndimage.percentile_filter(
        block_peaks(series[~bad], block), percentile, 9, mode="mirror"
    )
    return usual[np.minimum(np.cumsum(~bad) // block, len(usual) - 1)]


def widen(mask: Mask, by: int) -> Mask:
    return ndimage.maximum_filter1d(mask, 2 * by + 1)


def spans(mask: Mask) -> Indices:
    """Start and stop of each run of True, shaped (runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def vertex(series: Floats, index: Indices) -> Floats:
    """Refine each row's extreme at `index` to a fraction of a sample, with a parabola."""
    index = np.clip(index, 1, series.shape[-1] - 2)
    rows = np.arange(len(series))
    before, at, after = (series[rows, index + step] for step in (-1, 0, 1))
    curve = before - 2 * at + after
    offset = np.divide(before - after, 2 * curve, out=np.zeros_like(at), where=curve != 0)
    return index + np.clip(offset, -1, 1)
