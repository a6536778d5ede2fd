"""A short-time Fourier transform and its exact inverse, shaped (frequencies, channels, frames)."""

import numpy as np
from scipy import fft, signal

from signals.audio import Floats
from signals.ear.canal import Complexes

_OVERLAP = 4


def frame_size(frame_s: float, rate_hz: int) -> int:
    return _OVERLAP * round(frame_s * rate_hz / _OVERLAP)


def _window(size: int) -> Floats:
    return np.sqrt(signal.get_window("hann", size) * 2 / _OVERLAP).astype(np.float32)


def analyse(ears: Floats, size: int) -> Complexes:
    padded = np.pad(ears.astype(np.float32), ((0, 0), (size, size)))
    frames = np.lib.stride_tricks.sliding_window_view(padded, size, axis=1)[:, :: size // _OVERLAP]
    return np.ascontiguousarray(fft.rfft(frames * _window(size)).transpose(2, 0, 1))


def synthesise(spectra: Complexes) -> Floats:
    frames = fft.irfft(spectra.transpose(1, 2, 0))
    ears, count, size = frames.shape
    parts = (frames * _window(size)).reshape(ears, count, _OVERLAP, -1)
    sound = np.zeros((ears, count + _OVERLAP, size // _OVERLAP), np.float32)
    for part in range(_OVERLAP):
        sound[:, part : part + count] += parts[:, :, part]
    return sound.reshape(ears, -1)[:, size:]
