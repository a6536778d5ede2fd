"""Cairdio's picture of ten seconds of heart sound."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from signals.audio import Floats
from signals.pcg.features import RATE_HZ

_WINDOW, _HOP, _TIMES = 256, 159, 64
SPAN = _WINDOW + (_TIMES - 1) * _HOP
"""The samples in one picture."""
_RAMP = np.interp(np.arange(_WINDOW), _WINDOW * np.array([0, 1, 7, 8]) / 8, [0, 1, 1, 0])
_TAPER = (np.sin(np.pi / 2 * _RAMP) ** 2).astype(np.float32)
"""Tukey's window, of which a quarter tapers."""
_ABOVE_BAND = fft.rfftfreq(_WINDOW, 1 / RATE_HZ)[1:] > 420


def log_spectrogram(sound: Floats) -> Floats:
    """Cairdio §II-B: 64 times by 128 frequencies, scaled from 0 to 1, of prepared sound.

    Shorter sound is repeated. Unlike the paper's, the range is held to 60 dB and the bins above
    420 Hz are blank, so that neither a file's bit depth nor its sample rate shows in the picture.
    """
    frames = sliding_window_view(np.resize(sound, SPAN), _WINDOW)[::_HOP]
    power = np.abs(fft.rfft(frames * _TAPER)[:, 1:]) ** 2
    power[:, _ABOVE_BAND] = 0
    picture = np.log10(power + 1e-6 * power.max() + 1e-30)
    return (picture - picture.min()) / max(np.ptp(picture), 1e-6)


def log_spectrograms(sound: Floats, most: int = 12) -> Floats:
    """Pictures spread evenly over the sound, shaped (pictures, 64, 128)."""
    count = int(np.clip(round(len(sound) / SPAN), 1, most))
    starts = np.linspace(0, max(0, len(sound) - SPAN), count).astype(int)
    return np.stack([log_spectrogram(sound[start : start + SPAN]) for start in starts])
