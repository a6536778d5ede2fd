"""Both sites' averaged beats with their noise, from one recording or pooled from several."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import interpolate

from signals.aog.beats import BEFORE
from signals.aog.series import PULSE_BAND_HZ, RATE_HZ, frames, smooth
from signals.audio import Floats

FRAME_MS = 1000 / RATE_HZ
BAND_HZ = 24.0
LENGTH = BEFORE + frames(0.56)
"""The frames of an averaged beat that the timing reads."""
_SLOW_HZ = 6.0
_MOST_BEATS = 200
_WHITE_SWAY = 2.0
"""Taking out the breathing adds slow noise to each beat, which cancels in their mean."""


@dataclass(frozen=True, eq=False)
class Average:
    """One site's averaged beat, low-passed at `BAND_HZ`, with its height at about 1."""

    wave: Floats
    noise: float
    """The standard deviation of the white noise that each frame had before the filter."""
    sway: float
    """That of its slow error beyond the white noise, as breathing and fidgets leave."""

    @cached_property
    def curve(self) -> interpolate.BSpline:
        """The beat as a function of milliseconds."""
        return interpolate.make_interp_spline(FRAME_MS * np.arange(len(self.wave)), self.wave)


@dataclass(frozen=True, eq=False)
class AveragedPair:
    far: Average
    near: Average
    apart_ms: float
    """How much later the far average starts."""


def averaged(rows: Floats, weights: Floats) -> Average:
    """Return the mean of beats that were cut out alike, for weights that add up to 1."""
    wave = smooth(weights @ rows, BAND_HZ)[:LENGTH]
    near_foot = rows[:_MOST_BEATS, : BEFORE + frames(0.26)]
    near_foot = near_foot - near_foot.mean(axis=0)
    fast, slow, fast_gain, slow_gain = _bands(near_foot.shape[1])
    share = (weights @ weights) * len(near_foot) / (len(near_foot) - 1)
    white = np.mean((near_foot @ fast) ** 2) / fast_gain
    sway = max(0, np.mean((near_foot @ slow) ** 2) - _WHITE_SWAY * slow_gain * white)
    height = np.ptp(smooth(wave, _SLOW_HZ)) or 1
    noise, sway = np.sqrt(share * np.array([white, sway])) / height
    return Average(wave / height, float(noise), float(sway))


@cache
def _bands(length: int) -> tuple[Floats, Floats, float, float]:
    """Return matrices that give a row's fast and slow parts, and their gains for white noise."""
    slow = smooth(np.eye(length), _SLOW_HZ)
    fast = (smooth(np.eye(length), PULSE_BAND_HZ) - slow)[:, 12:-12:3]
    slow = slow[:, 12:-12:6] - slow[:, 12:-12:6].mean(axis=1, keepdims=True)
    return fast, slow, float((fast**2).sum(axis=0).mean()), float((slow**2).sum(axis=0).mean())


def pooled(pairs: Sequence[AveragedPair]) -> AveragedPair:
    """Average the averages of several recordings, each by its precision.

    They are lined up by the clearer site. Both sites move together, so the delay is kept.
    """
    first, time_ms = pairs[0], FRAME_MS * np.arange(LENGTH)
    extra_ms = np.array([first.apart_ms - pair.apart_ms for pair in pairs])
    far, near = [pair.far for pair in pairs], [pair.near for pair in pairs]
    if sum(one.noise for one in near) <= sum(one.noise for one in far):
        shifts_ms = np.array([_lag_ms(one, first.near) for one in near])
    else:
        shifts_ms = np.array([_lag_ms(one, first.far) for one in far]) - extra_ms

    def mean(sites: Sequence[Average], shifts_ms: Floats) -> Average:
        noise, sway = np.array([(one.noise, one.sway) for one in sites]).T
        weights = 1 / (noise**2 + sway**2 + 1e-8)
        weights /= weights.sum()
        waves = [
            one.curve(np.clip(time_ms + ms, 0, time_ms[-1]))
            for one, ms in zip(sites, shifts_ms, strict=True)
        ]
        errors = (float(np.linalg.norm(weights * error)) for error in (noise, sway))
        return Average(weights @ np.array(waves), *errors)

    return AveragedPair(mean(far, shifts_ms + extra_ms), mean(near, shifts_ms), first.apart_ms)


def _lag_ms(later: Average, reference: Average) -> float:
    around_ms = FRAME_MS * BEFORE + np.arange(-160, 200, 8)
    lags_ms = np.arange(-100, 101.0)
    rows = later.curve(np.add.outer(lags_ms, around_ms))
    return float(lags_ms[np.corrcoef(reference.curve(around_ms), rows)[0, 1:].argmax()])
