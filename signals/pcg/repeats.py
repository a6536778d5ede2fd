"""Taking out of a heart sound the part of its wave that every beat repeats.

S1 and S2 are much the same wave each time, and so are their ringing and echoes in an ear. A murmur
is turbulence, and never the same wave twice. It is what stays.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from signals.audio import Floats
from signals.pcg.features import RATE_HZ

_BEFORE_S1, _BEFORE_S2, _AFTER_S2, _HALF_MATCHED, _REACH = (
    round(seconds * RATE_HZ) for seconds in (0.07, 0.045, 0.22, 0.05, 0.01)
)
_MARGIN = RATE_HZ
_MOST_GAIN = 2.0


def without_repeats(sound: Floats, cycles_s: Floats) -> Floats:
    """From each beat, the mean wave of the other beats is taken, at the size that fits it best.

    Systole is timed from S1 and early diastole from S2. The rest of diastole is left as it is.
    """
    if len(cycles_s) < 2:
        return sound
    padded = np.pad(sound, _MARGIN)
    smooth, rest = ndimage.uniform_filter1d(padded, 4), padded.copy()
    at = np.clip(np.round(cycles_s * RATE_HZ).astype(int), 0, len(sound)) + _MARGIN
    systole, diastole = np.clip(np.median(np.diff(at), axis=0), 2 * _BEFORE_S1, RATE_HZ // 2)
    spans = (
        np.arange(-_BEFORE_S1, int(systole) - _BEFORE_S2),
        np.arange(-_BEFORE_S2, min(_AFTER_S2, int(diastole) - _BEFORE_S1)),
    )
    for centres, span in zip(at.T, spans, strict=False):
        places = _aligned(smooth, centres)[:, None] + span
        waves = padded[places]
        shapes = _unit(waves)
        others = _unit(shapes.sum(axis=0) - shapes)
        most = _MOST_GAIN * np.median(np.linalg.norm(waves, axis=1))
        rest[places] = waves - np.clip((waves * others).sum(axis=1), 0, most)[:, None] * others
    return rest[_MARGIN:-_MARGIN]


def _aligned(sound: Floats, centres: NDArray[np.int_]) -> NDArray[np.int_]:
    """The centres, each moved by up to 10 ms to where its wave is most like the others."""
    wide = sound[centres[:, None] + np.arange(-_HALF_MATCHED - _REACH, _HALF_MATCHED + _REACH)]
    shifted, beats = sliding_window_view(_unit(wide), 2 * _HALF_MATCHED, axis=1), len(centres)
    waves = shifted[:, _REACH]
    usual = waves[np.abs(waves @ waves.T).sum(axis=1).argmax()]
    for _ in range(2):
        shifts = (shifted @ usual).argmax(axis=1)
        usual = shifted[np.arange(beats), shifts].sum(axis=0)
    return centres + shifts - _REACH


def _unit(waves: Floats) -> Floats:
    return waves / (np.linalg.norm(waves, axis=1, keepdims=True) + 1e-15)
