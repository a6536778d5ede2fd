"""The band powers from which the networks hear a heart."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from signals.audio import Floats, resample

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

# 62 dB under the heart sounds, which hides the rounding of a 12-bit recording.
_FLOOR = 10**-6.2


def prepare(samples: Floats, rate_hz: int) -> Floats:
    """One channel at the working rate, with no offset or drift, scaled to a peak of 1."""
    sound = resample(np.asarray(samples - np.mean(samples), dtype=np.float32), rate_hz, RATE_HZ)
    sound = signal.sosfiltfilt(_high_pass(), sound)
    return (sound / max(np.abs(sound).max(), 1e-30)).astype(np.float32)


def windows(sound: Floats) -> Floats:
    """A view whose row `n` is the analysis window centred on sample `n`."""
    return sliding_window_view(np.pad(sound, WINDOW // 2, mode="reflect"), WINDOW)[: len(sound)]


@cache
def fourier_basis(pitch: float = 1.0) -> Floats:
    """Maps a window to each band's cosine part, then each sine part. Training varies `pitch`."""
    offsets = np.arange(WINDOW) - WINDOW // 2
    widths = np.where(np.arange(len(BANDS_HZ)) < SHORT_BANDS, _SHORT_WINDOW, WINDOW)
    phase = offsets[:, None] / widths
    taper = np.where(np.abs(phase) < 0.5, np.cos(np.pi * phase) ** 2, 0) / widths
    angle = 2 * np.pi * offsets[:, None] * np.minimum(BANDS_HZ * pitch, 440) / RATE_HZ
    return np.hstack([taper * np.cos(angle), taper * np.sin(angle)]).astype(np.float32)


def power_of(parts: Floats) -> Floats:
    return parts[:, : len(BANDS_HZ)] ** 2 + parts[:, len(BANDS_HZ) :] ** 2


def band_power(sound: Floats) -> Floats:
    """Power shaped (frames, bands). Frame `n` is centred on `n / FRAME_RATE_HZ` seconds."""
    return power_of(np.ascontiguousarray(windows(sound)[::HOP]) @ fourier_basis())


def log_power(power: Floats) -> Floats:
    """Bels relative to the loud frames, so that the recording's level does not matter."""
    total = power[:, :SHORT_BANDS].sum(axis=1)
    loud = np.partition(total, len(total) * 9 // 10)[len(total) * 9 // 10]
    return np.log10(power / np.float32(max(loud, 1e-3 * total.mean(), 1e-24)) + np.float32(_FLOOR))


@cache
def _high_pass() -> Floats:
    return signal.butter(2, 12, "highpass", fs=RATE_HZ, output="sos")
