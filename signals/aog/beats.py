"""Finding beats in a displacement wave, and setting aside those unlike the rest."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, ndimage, signal

from signals.aog.displacement import Wave
from signals.aog.series import (
    RATE_HZ,
    Indices,
    Mask,
    frames,
    pulse_velocity,
    smooth,
    usual_peak,
)
from signals.audio import Floats

BEFORE = frames(0.32)
AFTER = frames(0.9)
"""A cut-out beat runs from BEFORE frames ahead of its steepest rise to AFTER frames past it."""
MIN_BEATS = 5
_SHORTEST_BEAT_S = 0.28
_MIN_LIKENESS = 0.75


@dataclass(frozen=True, eq=False)
class Beats:
    """The beats of one site."""

    at: Indices
    """The frame of each beat's steepest rise."""
    shapes: Floats
    """One row a beat, with breathing taken out."""
    faults: NDArray[np.str_]
    """Why each beat is left out: `edge`, `movement`, `rhythm` or `shape`. Empty if it is used."""
    weights: Floats
    """Each beat's say in the average: less for a noisy one, none for one left out."""
    level: Floats
    """The whole wave, with breathing taken out."""
    period_s: float
    clarity: float
    """The averaged beat's variance over that of one beat's departure from it."""

    @property
    def good(self) -> Mask:
        return self.faults == ""

    @property
    def average(self) -> Floats:
        """The good beats' mean, where possible without those that an early beat cuts short."""
        whole = np.append(np.diff(self.at) > 0.8 * frames(self.period_s), True) & self.good
        weights = self.weights * whole if whole.sum() >= MIN_BEATS else self.weights
        return weights @ self.shapes / weights.sum()


def find_upstrokes(wave: Wave) -> Indices:
    """The frame of each beat's steepest rise, lined up on the typical beat."""
    velocity = np.where(wave.bad, 0, pulse_velocity(wave.samples))
    if wave.bad.all():
        return np.empty(0, dtype=np.intp)
    usual = usual_peak(velocity, wave.bad, 50)
    at, _ = signal.find_peaks(velocity, height=0.4 * usual, distance=frames(_SHORTEST_BEAT_S))
    if len(at) < 3:
        return at
    lead, lag = frames(0.15), frames(0.25)
    typical = np.median(_cut(velocity, at, lead, lag), axis=0)
    match = np.correlate(np.pad(velocity, (lead, lag - 1)), typical)
    reach = frames(0.13)
    at = np.unique(at + _cut(match, at, reach, reach).argmax(axis=1) - reach)
    at = at[(at >= 0) & (at < len(match))]
    at = at[match[at] > 0.4 * np.median(match[at])]
    # The wave after the notch rises too, but sooner and more gently than a new beat.
    echo = (np.diff(at) < frames(0.48)) & (match[at[1:]] < 0.6 * match[at[:-1]])
    echo |= np.diff(at) < frames(0.2)
    return np.delete(at, 1 + np.flatnonzero(echo))


def gather(wave: Wave, at: Indices, *, min_likeness: float = _MIN_LIKENESS) -> Beats | None:
    """Cut out and judge the beats that rise at the frames `at`; None if too few are usable."""
    if len(at) < MIN_BEATS:
        return None
    gaps = np.diff(at)
    period = float(np.median(gaps))
    level = wave.samples - _breathing(wave.samples, at, period)
    shapes = _cut(level, at, BEFORE, AFTER)
    lead, lag = frames(0.15), int(min(0.65 * period, frames(0.55)))

    faults = np.full(len(at), "", dtype="U8")
    early = gaps < 0.75 * ndimage.median_filter(gaps, 9, mode="mirror")
    faults[1:][early] = "rhythm"
    faults[_cut(wave.bad, at, lead, lag).any(axis=1)] = "movement"
    faults[(at < lead) | (at + lag > len(level))] = "edge"
    if np.sum(faults == "") < MIN_BEATS:
        return None

    body = _cut(smooth(level, 12.0), at, lead, lag)
    body -= body.mean(axis=1, keepdims=True)
    typical = np.median(body[faults == ""], axis=0)
    energy = typical @ typical + 1e-30
    size = body @ typical / energy
    misfit = np.sum((body - np.outer(size, typical)) ** 2, axis=1) + 1e-6 * energy
    likeness = size * np.sqrt(energy / (size**2 * energy + misfit))
    usual_misfit = np.median(misfit[faults == ""])
    unlike = (likeness < min_likeness) | (size < 0.4) | (size > 2.5)
    unlike |= misfit > max(6 * usual_misfit, 0.05 * energy)
    faults[unlike & (faults == "")] = "shape"
    if np.sum(faults == "") < MIN_BEATS:
        return None
    weights = np.where(faults == "", 1 / np.maximum(misfit / usual_misfit / 1.5, 1), 0)
    return Beats(at, shapes, faults, weights, level, period / RATE_HZ, float(energy / usual_misfit))


def heart_rate_bpm(beats: Beats, wave: Wave) -> float:
    """The mean rate, over intervals that are unbroken and too short to hide a missed beat."""
    gaps = np.diff(beats.at) / RATE_HZ
    unbroken = np.diff(np.cumsum(wave.bad)[np.clip(beats.at, 0, len(wave.bad) - 1)]) == 0
    usual = np.median(gaps[unbroken]) if unbroken.any() else beats.period_s
    counted = gaps[unbroken & (gaps > 0.5 * usual) & (gaps < 1.6 * usual)]
    return float(60 / (counted.mean() if len(counted) else usual))


def delay_frames(wave: Wave, reference: Beats) -> int:
    """Roughly how long after the reference's beats this wave rises, within half a beat."""
    reach = frames(min(0.3, reference.period_s / 2))
    velocity = np.where(wave.bad, 0, pulse_velocity(wave.samples))
    rise = _cut(velocity, reference.at[reference.good], reach, reach).mean(axis=0)
    return int(rise.argmax()) - reach


def falls_first(wave: Wave, reference: Beats) -> bool:
    """Whether the wave's first strong stroke after the reference's rise is downwards.

    Noise can turn a faint wave over, and its fall after systole then passes for a late upstroke.
    """
    velocity = np.where(wave.bad, 0, pulse_velocity(wave.samples))
    stroke = _cut(velocity, reference.at[reference.good], frames(0.16), frames(0.4)).mean(axis=0)
    strong = np.abs(stroke) >= 0.7 * np.abs(stroke).max()
    return bool(stroke[strong.argmax()] < 0)


def _cut(series: NDArray, at: Indices, before: int, after: int) -> NDArray:
    return series.take(at[:, None] + np.arange(-before, after), mode="clip")


def _breathing(samples: Floats, at: Indices, period: float) -> Floats:
    """A smooth curve through the end of each diastole.

    A high-pass filter would tilt every beat, and with it the augmentation index.
    """
    knots = at - int(min(frames(0.12), 0.25 * period))
    knots = knots[(knots >= 0) & (knots < len(samples))]
    heights = _cut(samples, knots, frames(0.03), frames(0.03)).mean(axis=1)
    inside = np.clip(np.arange(len(samples)), knots[0] - frames(0.1), knots[-1] + frames(0.7))
    return interpolate.CubicSpline(knots, heights, bc_type="natural")(inside)
