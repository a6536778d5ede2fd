"""Finding a racing heart by its periodicity, and slowing its sound for the beat network.

Above 160 bpm systole is as long as diastole, so the network can take two beats for the S1 and S2
of one. The envelope tells them apart: a beat is as like the next as the next but one, whereas S1
is more like the next S1 than like S2.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from signals.audio import Floats, resample
from signals.butterworth import analytic, filtered
from signals.pcg.features import FRAME_RATE_HZ, RATE_HZ, SHORT_BANDS, band_power
from signals.pcg.whitening import whiten

RACING_BPM = 150
_FASTEST_BPM = 340
_ENVELOPE_HZ, _WINDOW, _HOP = 200, 500, 100
_WINDOW_S, _HOP_S = _WINDOW / _ENVELOPE_HZ, _HOP / _ENVELOPE_HZ
_BANDS_HZ = ((20, 55), (55, 130), (130, 350))
_LAGS = np.arange(60 * _ENVELOPE_HZ // _FASTEST_BPM, 60 * _ENVELOPE_HZ // RACING_BPM + 1)
_PLAIN_ALTERNATION = 0.03


@dataclass(frozen=True)
class RacingStretch:
    """A stretch whose sound repeats faster than `RACING_BPM`. It need not be a heart's."""

    start_s: float
    end_s: float
    period_s: float
    plain: bool
    """It repeats too exactly to be the S1 and S2 of a heart at half the rate."""

    @property
    def rate_bpm(self) -> float:
        return 60 / self.period_s

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


def find_racing(sound: Floats, ordinary: NDArray[np.bool_]) -> list[RacingStretch]:
    """Find the racing stretches of prepared sound. Their ends are true to about a second.

    `ordinary` marks the frames that are known to hold a slower heart.
    """
    starts = np.arange(0, len(sound) * _ENVELOPE_HZ // RATE_HZ - _WINDOW + 1, _HOP)
    frames = (starts[:, None] + np.arange(0, _WINDOW, 20)) * FRAME_RATE_HZ // _ENVELOPE_HZ
    open_windows = ordinary[frames].mean(axis=1) < 0.6
    if not open_windows.any():
        return []
    likeness = _autocorrelations(_envelopes(sound), 3 * _LAGS[-1] + 7)
    lag, once, alternation = _periods(likeness)
    racing = (once > 0.25) & (alternation < 0.1)
    # Eight seconds show a period that noise hides in a single window.
    wide_lag, wide_once, wide_alternation = _periods(ndimage.uniform_filter1d(likeness, 13, axis=0))
    faint = (wide_once > 0.16) & (wide_alternation < 0.04)
    at_multiples = np.take_along_axis(likeness, wide_lag[:, None] * np.arange(1, 4), axis=1)
    faint &= at_multiples.min(axis=1) > 0.25 * wide_once
    lag, racing = np.where(faint, wide_lag, lag), (racing | faint) & open_windows
    alternation = np.where(faint, wide_alternation, alternation)
    found = []
    strong = [
        window
        for own in _stretches(np.flatnonzero(racing).tolist(), lag)
        for window in np.compress(once[own] > 0.5 * np.quantile(once[own], 0.8), own).tolist()
    ]
    for own in _stretches(sorted(strong), lag):
        start_s, end_s = own[0] * _HOP_S, own[-1] * _HOP_S + _WINDOW_S
        # A faint likeness is as telling as a strong one if it lasts.
        least = 0.3 if len(own) * _HOP_S >= 12 else 0.5
        plain = np.median(once[own]) > least and np.median(alternation[own]) < _PLAIN_ALTERNATION
        plain &= len(own) * _HOP_S >= min(6, 0.8 * len(racing) * _HOP_S)
        period_s = np.median(lag[own]) / _ENVELOPE_HZ
        found.append(RacingStretch(float(start_s), float(end_s), float(period_s), bool(plain)))
    return found


def _periods(likeness: Floats) -> tuple[NDArray[np.intp], Floats, Floats]:
    """Return each window's period, its likeness there, and the excess at two or three periods."""
    windows, near = np.arange(len(likeness)), ndimage.maximum_filter1d(likeness, 13, axis=1)
    peaks = np.where(likeness == near, likeness, 0)[:, _LAGS]
    # Two beats of the fastest hearts fit in the range too, so the first high peak is taken.
    first = (peaks >= 0.8 * peaks.max(axis=1, keepdims=True)).argmax(axis=1)
    lag, once = _LAGS[first], peaks[windows, first]
    twice, thrice = near[windows, 2 * lag], near[windows, 3 * lag]
    return lag, np.minimum(once, 1.5 * twice), np.maximum(twice, thrice) - once


def _stretches(windows: list[int], lag: NDArray[np.intp]) -> list[list[int]]:
    """Group windows of one period, across the moments in which noise hides it."""
    groups: list[list[int]] = []
    for window in windows:
        for group in groups:
            alike = abs(lag[window] / np.median(lag[group[-5:]]) - 1) < 0.12
            if alike and (window - group[-1]) * _HOP_S <= _WINDOW_S:
                group.append(window)
                break
        else:
            groups.append([window])
    return [group for group in groups if len(group) >= min(3, len(lag))]


def sounds_differ(sound: Floats, cycles_s: Floats) -> bool:
    """Say whether the cycles' S1 and S2 are two sounds, and not the same one twice."""
    power = np.add.reduceat(band_power(sound)[:, :SHORT_BANDS], [0, 2, 4, 7, 12], axis=1)
    frames = np.round(cycles_s * FRAME_RATE_HZ).astype(int)[..., None] + np.arange(-2, 3)
    level_db = 10 * np.log10(power.take(frames, axis=0, mode="clip").sum(axis=2) + 1e-20)
    over_db = (level_db[:, 0] + level_db[:, 2]) / 2 - level_db[:, 1]
    early_ms = 1000 * np.diff(cycles_s, 2)
    # Three cycles in four must differ the same way: by 1.5 dB in a band, or by 15 ms.
    low, high = np.quantile(np.hstack([over_db / 1.5, early_ms / 15]), [0.25, 0.75], axis=0)
    return bool(((low > 1) | (high < -1)).any())


def alternates(intervals_s: Floats) -> bool:
    """Say whether intervals are short and long by turns, as when S2 is counted as a beat."""
    lengths_s = np.diff(intervals_s)[:, 0]
    if len(lengths_s) < 6:
        return False
    once, twice = (np.median(np.abs(lengths_s[lag:] - lengths_s[:-lag])) for lag in (1, 2))
    return bool(once > 1.5 * twice + 0.01)


def slow_down(sound: Floats, times: float) -> Floats:
    """Make prepared sound `times` as long, with its pitch lifted back out of a pulse's band."""
    slow = resample(sound, RATE_HZ, round(times * RATE_HZ))
    lift_hz = 30 * (1 - 1 / times)
    whole = analytic(slow, fft.next_fast_len(len(slow)))[: len(slow)]
    turns = lift_hz * np.arange(len(slow)) / RATE_HZ
    return (whole * np.exp(2j * np.pi * turns)).real.astype(np.float32)


def _envelopes(sound: Floats) -> Floats:
    """Return the amplitudes of the sound and of its whitened bands, less their local means."""
    white, step = whiten(sound), RATE_HZ // _ENVELOPE_HZ
    own = sound * np.float32(np.abs(white).mean() / (np.abs(sound).mean() + 1e-20))
    bands = np.array([own, white, *(filtered(white, RATE_HZ, hz) for hz in _BANDS_HZ)], np.float32)
    power = np.square(bands[:, : len(sound) // step * step])
    power = power.reshape(len(bands), -1, step) @ np.ones(step, np.float32)
    amplitude = np.sqrt(ndimage.gaussian_filter1d(power, 2.2, axis=1))
    return amplitude - ndimage.uniform_filter1d(amplitude, _ENVELOPE_HZ // 2, axis=1)


def _autocorrelations(envelopes: Floats, count: int) -> Floats:
    """Return each window's correlation with itself at `count` lags, over all the bands."""
    windows = sliding_window_view(envelopes, _WINDOW, axis=1)[:, ::_HOP]
    spectra = fft.rfft(windows, 2 * fft.next_fast_len((_WINDOW + count) // 2 + 1, real=True))
    products = fft.irfft((spectra.real**2 + spectra.imag**2).sum(axis=0), axis=1)[:, :count]
    energy = np.square(windows).sum(axis=0)
    heads, tails = (np.cumsum(each, axis=1)[:, ::-1] for each in (energy, energy[:, ::-1]))
    return 2 * products / (heads[:, :count] + tails[:, :count] + 1e-20)
