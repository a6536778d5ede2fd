"""A short-time Fourier transform and its exact inverse, shaped (frequencies, channels, frames).

SciPy's newer `ShortTimeFFT` takes a frame at a time, and up to ten times as long.
"""

import numpy as np
from scipy import signal

from signals.audio import Floats
from signals.ear.canal import Complexes

_OVERLAP = 4


def frame_size(frame_s: float, rate_hz: int) -> int:
    return _OVERLAP * round(frame_s * rate_hz / _OVERLAP)


def analyse(ears: Floats, size: int) -> Complexes:
    """Transform one ear at a time, since SciPy's working copies are twenty times the sound."""
    shared = size - size // _OVERLAP
    each = (signal.stft(ear.astype(np.float32), 1, "cosine", size, shared)[2] for ear in ears)
    return np.ascontiguousarray(np.stack([*each], axis=1))


def synthesise(spectra: Complexes) -> Floats:
    size = 2 * len(spectra) - 2
    return signal.istft(spectra.swapaxes(0, 1), 1, "cosine", size, size - size // _OVERLAP)[1]
