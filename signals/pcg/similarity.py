"""How close a heart sound is to a stethoscope's recording of the same beats."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from signals.audio import Floats, resample

RATE_HZ = 1000
MAX_LAG_S = 0.06

_BAND = signal.butter(4, (25, 400), "bandpass", fs=RATE_HZ, output="sos")
_SMOOTH = signal.butter(2, 20, fs=RATE_HZ, output="sos")


@dataclass(frozen=True)
class Similarity:
    envelope_match: float
    """The correlation of the two envelopes at the best single lag within 60 ms."""
    lag_s: float
    """That lag: positive when the sound is later than the reference."""
    spectral_distance_db: float
    """The RMS difference of the log spectrograms, 25 to 400 Hz, down to 50 dB under the peak."""
    rmse_percent: float
    """Asclepius's score (Chen et al. 2024), with both peaks at 1. It rewards silence."""
    silent_rmse_percent: float
    """What an all-zero sound would score."""


def envelope(sound: Floats, rate_hz: int) -> Floats:
    """The Hilbert magnitude of the 25 to 400 Hz band, smoothed at 20 Hz and sampled at 1 kHz."""
    band = signal.sosfiltfilt(_BAND, resample(sound, rate_hz, RATE_HZ))
    analytic = signal.hilbert(band, fft.next_fast_len(len(band)))[: len(band)]
    return signal.sosfiltfilt(_SMOOTH, np.abs(analytic))


def overlap(sound: Floats, reference: Floats, lag: int) -> tuple[Floats, Floats]:
    """The parts that coincide when `sound` is `lag` samples late."""
    sound, reference = sound[max(lag, 0) :], reference[max(-lag, 0) :]
    count = min(len(sound), len(reference))
    return sound[:count], reference[:count]


def lagged_correlations(sound: Floats, reference: Floats, lags: range) -> Floats:
    """Pearson's correlation of the overlap at each lag; 0 where either side is constant."""
    sound, reference = (np.asarray(x, np.float64) - np.mean(x) for x in (sound, reference))
    lag = np.array(lags)
    products = signal.correlate(sound, reference, method="fft")[lag + len(reference) - 1]
    starts = np.maximum(lag, 0), np.maximum(-lag, 0)
    count = np.minimum(len(sound) - starts[0], len(reference) - starts[1])

    def total(values: Floats, start: np.ndarray) -> Floats:
        running = np.concatenate([[0], np.cumsum(values)])
        return running[start + count] - running[start]

    sums = total(sound, starts[0]), total(reference, starts[1])
    spread = total(sound**2, starts[0]) - sums[0] ** 2 / count
    spread *= total(reference**2, starts[1]) - sums[1] ** 2 / count
    return (products - sums[0] * sums[1] / count) / np.sqrt(np.where(spread > 0, spread, np.inf))


def compare(sound: Floats, reference: Floats, rate_hz: int) -> Similarity:
    """Score a one-dimensional sound against the reference, whatever its level and polarity."""
    if min(len(sound), len(reference)) < rate_hz / 4:
        raise ValueError("Sounds must last at least 0.25 s to be compared.")
    sound, reference = (resample(x, rate_hz, RATE_HZ) for x in (sound, reference))
    reach = round(MAX_LAG_S * RATE_HZ)
    lags = range(-reach, reach + 1)
    matches = lagged_correlations(envelope(sound, RATE_HZ), envelope(reference, RATE_HZ), lags)
    lag = lags[int(np.argmax(matches))]
    sound, reference = (x / max(np.abs(x).max(), 1e-30) for x in overlap(sound, reference, lag))
    error = min(np.mean((sign * sound - reference) ** 2) for sign in (1, -1))
    return Similarity(
        envelope_match=float(matches.max()),
        lag_s=lag / RATE_HZ,
        spectral_distance_db=_spectral_distance_db(sound, reference),
        rmse_percent=100 * float(np.sqrt(error)),
        silent_rmse_percent=100 * float(np.sqrt(np.mean(reference**2))),
    )


def murmur_contrast_db(
    sound: Floats, rate_hz: int, cycles_s: Floats, band_hz: tuple[float, float] = (90, 400)
) -> float:
    """Return how far mid-systole stands over mid-diastole in a band, each by its median beat.

    `cycles_s` are rows of S1, S2 and the next S1. With none, the answer is NaN.
    """
    band = signal.butter(4, band_hz, "bandpass", fs=rate_hz, output="sos")
    total = np.cumsum(signal.sosfiltfilt(band, sound) ** 2)

    def power(start_s: Floats, end_s: Floats) -> float:
        edges = (start_s + np.array([[0.3], [0.75]]) * (end_s - start_s)) * rate_hz
        sums = np.diff(np.interp(edges, np.arange(len(total)), total), axis=0)
        return float(np.median(sums / np.diff(edges, axis=0))) + 1e-30

    s1_s, s2_s, next_s = cycles_s.T
    return float(10 * np.log10(power(s1_s, s2_s) / power(s2_s, next_s))) if len(s1_s) else np.nan


def _spectral_distance_db(sound: Floats, reference: Floats) -> float:
    frequency_hz, _, power = signal.spectrogram(
        np.array([sound, reference], np.float64), RATE_HZ, "hann", 64, 48
    )
    power = power[:, (frequency_hz >= 25) & (frequency_hz <= 400)]
    power /= power.mean(axis=(1, 2), keepdims=True) + 1e-30
    level_db = 10 * np.log10(power + 1e-5 * power[1].max() + 1e-30)
    return float(np.sqrt(np.mean((level_db[0] - level_db[1]) ** 2)))
