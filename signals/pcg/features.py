"""The band powers from which the networks hear a heart."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from signals.audio import Floats, resample
from signals.butterworth import filtered_both_ways
from signals.pcg.whitening import whiten

RATE_HZ = 1000
FRAME_RATE_HZ = 50
HOP = RATE_HZ // FRAME_RATE_HZ
WINDOW = 128

# A 50 ms window fits inside a child's systole. A 128 ms one resolves the ear's low resonances.
_SHORT_WINDOW = 50
_SHORT_BANDS_HZ = np.arange(1, 27) * RATE_HZ / 64
_LONG_BANDS_HZ = np.arange(2, 16) * RATE_HZ / 128
BANDS_HZ = np.concatenate([_SHORT_BANDS_HZ, _LONG_BANDS_HZ])
SHORT_BANDS = len(_SHORT_BANDS_HZ)
_WHITE_SINGLES = 10
FEATURES = len(BANDS_HZ) + (SHORT_BANDS + _WHITE_SINGLES) // 2 + 3
_DRIFT_HZ = 12

# 62 dB under the heart sounds, which hides the rounding of a 12-bit recording.
_FLOOR = 10**-6.2


def prepare(samples: Floats, rate_hz: int) -> Floats:
    """One channel at the working rate, with no offset or drift, scaled to a peak of 1."""
    sound = resample(np.asarray(samples - np.mean(samples), dtype=np.float32), rate_hz, RATE_HZ)
    sound = filtered_both_ways(sound, RATE_HZ, (_DRIFT_HZ, None))
    return (sound / max(np.abs(sound).max(), 1e-30)).astype(np.float32)


def frame_features(sound: Floats) -> Floats:
    """What the beat network hears of prepared sound, shaped (frames, FEATURES).

    First come the log band powers, then those of the whitened sound, in which a ringing path
    leaves no tail, and last the wave under 20 Hz, which is all that some earbuds hear.
    """
    power = band_power(sound)
    white = band_power(whiten(sound))[:, :SHORT_BANDS]
    pairs = white[:, _WHITE_SINGLES::2] + white[:, _WHITE_SINGLES + 1 :: 2]
    white = np.hstack([white[:, :_WHITE_SINGLES], pairs / 2])
    slow = slow_wave(sound)[: 2 * len(power)].reshape(-1, 2)
    size = np.mean(np.abs(slow)) + 1e-12
    polarity = 1.0 if np.sum(np.square(slow.real) * slow.real) >= 0 else -1.0
    share = np.log10(np.abs(slow[:, :1]) ** 2 / (30 * _loud(power)) + _FLOOR)
    wave = np.arcsinh(polarity * slow.real / size) - 3.5
    return np.hstack([log_power(power), log_power(white), share, wave]).astype(np.float32)


def slow_wave(sound: Floats) -> NDArray[np.complexfloating]:
    """The analytic signal from 4 to 18 Hz, twice a frame, with the bass that `prepare` took."""
    step = HOP // 2
    count = fft.next_fast_len(len(sound) // step + 64)
    hz = np.arange(count // 4) * RATE_HZ / (count * step) + 1e-3
    gain = (1 + (_DRIFT_HZ / hz) ** 4) / (1 + (4.5 / hz) ** 8) / (1 + (hz / 16) ** 8)
    return fft.ifft(fft.rfft(sound, count * step)[: len(hz)] * gain, count) * (2 / step)


def band_power(sound: Floats) -> Floats:
    """Power shaped (frames, bands). Frame `n` is centred on `n / FRAME_RATE_HZ` seconds."""
    windows = sliding_window_view(np.pad(sound, WINDOW // 2, mode="reflect"), WINDOW)
    parts = np.ascontiguousarray(windows[: len(sound) : HOP]) @ _fourier_basis()
    return parts[:, : len(BANDS_HZ)] ** 2 + parts[:, len(BANDS_HZ) :] ** 2


def log_power(power: Floats) -> Floats:
    """Bels relative to the loud frames, so that the recording's level does not matter."""
    return np.log10(power / np.float32(_loud(power)) + np.float32(_FLOOR))


def _loud(power: Floats) -> float:
    total = power[:, :SHORT_BANDS].sum(axis=1)
    loud = np.partition(total, len(total) * 9 // 10)[len(total) * 9 // 10]
    return float(max(loud, 1e-3 * total.mean(), 1e-24))


@cache
def _fourier_basis() -> Floats:
    """Maps a window to each band's cosine part, then each sine part."""
    offsets = np.arange(WINDOW) - WINDOW // 2
    widths = np.where(np.arange(len(BANDS_HZ)) < SHORT_BANDS, _SHORT_WINDOW, WINDOW)
    phase = offsets[:, None] / widths
    taper = np.where(np.abs(phase) < 0.5, np.cos(np.pi * phase) ** 2, 0) / widths
    angle = 2 * np.pi * offsets[:, None] * BANDS_HZ / RATE_HZ
    return np.hstack([taper * np.cos(angle), taper * np.sin(angle)]).astype(np.float32)
