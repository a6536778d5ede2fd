"""The landmarks of an averaged beat, and the two augmentation indices."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import signal

from signals.aog.beats import BEFORE, Beats
from signals.aog.series import PULSE_BAND_HZ, RATE_HZ, Indices, frames, smooth, vertex
from signals.audio import Floats

_NOISY_BAND_HZ = 12.0
_SMALLEST_WAVE = 0.01
_LOWEST_SHOULDER = 0.3


@dataclass(frozen=True)
class Point:
    frame: float
    height: float
    """Above the foot, with the systolic peak at 1."""


@dataclass(frozen=True, eq=False)
class Contour:
    """An averaged beat, with its foot at height 0 and its systolic peak at 1."""

    shape: Floats
    scale: float
    """The beat's height in the units of its wave."""
    noise: float
    """The standard error of `shape`."""
    foot: Point
    peak: Point
    first_peak: Point
    shoulder: Point | None
    notch: Point | None
    second_wave: Point | None

    @property
    def aix_percent(self) -> float | None:
        """AOG Eq. 2: the wave after the notch over the systolic peak."""
        return None if self.second_wave is None else 100 * self.second_wave.height

    @property
    def radial_aix_percent(self) -> float | None:
        """The clinical index: the late systolic shoulder over the first systolic peak."""
        if self.shoulder is None or self.first_peak.height <= 0:
            return None
        return 100 * self.shoulder.height / self.first_peak.height


def steepest_rise(slope: Floats) -> int:
    """The first steep rise near the cut-out's centre. At the neck a reflection can be steeper."""
    start = BEFORE - frames(0.16)
    near = slope[start : BEFORE + frames(0.08)]
    rises, _ = signal.find_peaks(near, height=0.65 * near.max(), prominence=0.25 * near.max())
    return start + int(rises[0] if len(rises) else near.argmax())


def tangent_feet(shapes: Floats, rise: int) -> Floats:
    """For each row, the frame where the upstroke's tangent meets the level of the trough."""
    slopes = np.gradient(shapes, axis=1)
    reach = frames(0.03)
    at = vertex(slopes, rise - reach + slopes[:, rise - reach : rise + reach].argmax(axis=1))
    trough = shapes[:, max(0, rise - frames(0.15)) : rise].min(axis=1)
    return at - (_at(shapes, at) - trough) / np.maximum(_at(slopes, at), 1e-12)


def read_contour(beats: Beats) -> Contour:
    """Find the landmarks. A bump counts only if it stands clear of the average's own noise."""
    average = beats.average
    wide, narrow = smooth(average, PULSE_BAND_HZ), smooth(average, _NOISY_BAND_HZ)
    slope = np.gradient(wide)
    rise = steepest_rise(slope)
    foot = float(tangent_feet(wide[None], rise)[0])
    start = int(np.clip(foot, frames(0.05), rise))
    period = frames(beats.period_s)
    systole_end = start + frames(min(0.3, 0.18 + 0.14 * beats.period_s))
    peak = rise + int(wide[rise : max(systole_end, rise + 1)].argmax())

    noise = average_noise(beats) / np.ptp(wide[start - frames(0.05) : peak + 1])
    calm = narrow if noise > 0.008 else wide
    base = float(wide[start - frames(0.05) : start + 1].min())
    if noise > 0.008:
        base = max(base, float(wide[start - frames(0.045) : start - frames(0.012)].mean()))
    scale = float(wide[peak] - base)
    shape, calm = (wide - base) / scale, (calm - base) / scale

    def point(frame: int, curve: Floats = shape) -> Point:
        return Point(float(frame), float(curve[frame]))

    notch = second = None
    end = min(start + period - frames(0.04), len(shape))
    bumps, found = signal.find_peaks(calm[:end], prominence=max(_SMALLEST_WAVE, 1.5 * noise))
    since_s = (bumps - systole_end) / RATE_HZ
    # Deep in diastole a bump is more likely noise, so it must stand out further.
    standing = found["prominences"] - 10 * noise * np.maximum(since_s - 0.12, 0)
    late = (bumps > peak) & (since_s > -0.02) & (since_s < 0.3) & (calm[bumps] < 1)
    late &= standing >= max(_SMALLEST_WAVE, 1.5 * noise)
    if late.any():
        best = int(bumps[late][standing[late].argmax()])
        dips: Indices = signal.argrelmin(calm[peak:best])[0]
        dip = peak + int(dips[calm[peak + dips].argmin()]) if len(dips) else best
        notch, second = point(dip, calm), point(best, calm)

    first, shoulder = _systolic_peaks(
        shape, rise, peak, min(systole_end, int(notch.frame) if notch else systole_end), noise
    )
    return Contour(
        shape=shape,
        scale=scale,
        noise=float(noise),
        foot=Point(foot, 0.0),
        peak=point(peak),
        first_peak=point(first),
        shoulder=None if shoulder is None else point(shoulder),
        notch=notch,
        second_wave=second,
    )


def _systolic_peaks(
    shape: Floats, rise: int, peak: int, end: int, noise: float
) -> tuple[int, int | None]:
    """The first systolic peak and the late shoulder: two bends with an easing between them.

    In stiff arteries the first is only a bend in the upstroke, and the second is the top.
    """
    slope = np.gradient(shape) * RATE_HZ
    easings, found = signal.find_peaks(slope[rise:end], prominence=max(0.4, 300 * noise))
    if not len(easings):
        return peak, None
    easing = rise + int(easings[found["prominences"].argmax()])
    if slope[easing] <= 0:
        return peak, easing if easing > peak and shape[easing] > _LOWEST_SHOULDER else None
    slowest = rise + int(slope[rise:easing].argmin())
    first = rise + int(shape[rise : slowest + 1].argmax())
    return first, easing + int(shape[easing : end + 1].argmax())


def average_noise(beats: Beats) -> float:
    """The standard error of the average, from the fast wobble of the beats around it."""
    good = beats.shapes[beats.good][:200]
    wobble = (good - good.mean(axis=0)) @ _wobble_filter(good.shape[1])
    return float(np.median(wobble.std(axis=0, ddof=1)) / np.sqrt(beats.good.sum()))


@cache
def _wobble_filter(length: int) -> Floats:
    """Return the matrix that keeps a row's part from 6 to 20 Hz, at every fourth frame."""
    return (smooth(np.eye(length), PULSE_BAND_HZ) - smooth(np.eye(length), 6.0))[:, ::4].copy()


def _at(rows: Floats, frame: Floats) -> Floats:
    whole = np.minimum(frame.astype(int), rows.shape[1] - 2)
    index = np.arange(len(rows))
    return rows[index, whole] + (frame - whole) * (rows[index, whole + 1] - rows[index, whole])
