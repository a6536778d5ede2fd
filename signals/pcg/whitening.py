"""Undoing a path's colour and ringing, with nothing known of the path."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from signals.audio import Floats

_FRAME = 256
_TAPER = np.hanning(_FRAME).astype(np.float32)
_FLOOR = 2e-5
"""No band is lifted from more than 47 dB under the mean, so rounding does not pass for sound."""


def whiten(sound: Floats, order: int = 32) -> Floats:
    """What linear prediction from the last `order` samples leaves over.

    That is the minimum-phase inverse of the mean spectrum. A resonance is minimum-phase too, so
    its ringing goes with its colour, and a sound's onset stays where it was. The loudest frames
    count for no more than the next loudest, so a knock does not set the filter.
    """
    padded = np.pad(np.asarray(sound, np.float32), (0, max(0, _FRAME - len(sound))))
    frames = sliding_window_view(padded, _FRAME)[:: max(_FRAME // 2, len(sound) // 2000)]
    spectra = fft.rfft(frames * _TAPER, _FRAME + 64)
    power = spectra.real**2 + spectra.imag**2
    total = power.sum(axis=1)
    weight = 1 / np.maximum(total, max(np.sort(total)[len(total) * 4 // 5], 1e-20))
    lags = fft.irfft((weight @ power).astype(float))[: order + 1]
    lags[0] = lags[0] * (1 + _FLOOR) + 1e-30
    toeplitz = lags[np.abs(np.subtract.outer(np.arange(order), np.arange(order)))]
    taps = np.append(1, -np.linalg.solve(toeplitz, lags[1:])).astype(np.float32)
    return np.convolve(padded, taps)[: len(sound)]
