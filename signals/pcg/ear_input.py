"""Readying ear sound for the reconstruction: no drift, no mains hum, and a level near 1.

Each step sees only a few seconds back and a fraction of a second ahead, so a window cut from a
stream at a multiple of `BLOCK` gives the same samples as the whole recording does.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from signals.audio import Floats

RATE_HZ = 1000
BLOCK = 128

_DRIFT = (np.hanning(161) / np.hanning(161).sum()).astype(np.float32)
_MAINS_HZ = np.array([50, 60, 100, 120, 150, 180, 200, 240, 250, 300, 350, 360, 420])
_HUM_FRAMES = 10
_LEVEL_WEIGHTS = np.interp(np.arange(22), [-1, 2, 13, 22], [0, 1, 1, 0])
"""From the next block back to 2.6 s ago."""


def prepare(ear: Floats) -> tuple[Floats, Floats]:
    """Cleaned sound divided by its running level, and that level, both padded to whole blocks.

    The sound is one-dimensional, at `RATE_HZ`.
    """
    padded = np.pad(np.asarray(ear, np.float32), (0, -len(ear) % BLOCK), "edge")
    around = np.pad(padded, len(_DRIFT) // 2, "edge")
    clean = without_hum(padded - np.convolve(around, _DRIFT, "valid"))
    power = np.mean(np.square(clean.reshape(-1, BLOCK), dtype=np.float64), axis=1)
    total, weight = (np.convolve(x, _LEVEL_WEIGHTS) for x in (power, np.ones_like(power)))
    centres = (np.arange(len(power)) + 0.5) * BLOCK
    steps = np.sqrt(total / weight)[1 : len(power) + 1]
    level = np.interp(np.arange(len(clean)), centres, steps).astype(np.float32)
    return clean / np.maximum(level, 1e-20), level


def without_hum(sound: Floats) -> Floats:
    """Subtract the harmonics of 50 and 60 Hz that have held steady for the last 0.7 s.

    Unlike a notch filter, this does not ring after a heart sound, and leaves sound that has no hum
    almost as it was. At 50 and 60 Hz, where the heart is loud, about a third of the hum remains.
    The length must be a multiple of `BLOCK`.
    """
    hop = BLOCK // 2
    analysis, synthesis = _mains_bases()
    frames = sliding_window_view(np.pad(sound, hop), BLOCK)[::hop]
    turn = np.exp(2j * np.pi * np.outer(np.arange(len(frames)) * hop / RATE_HZ, _MAINS_HZ))
    phasors = (frames @ analysis).view(np.complex64) / turn
    power = phasors.real**2 + phasors.imag**2
    # Frames that hold a heart sound count for little.
    weight = 1 / (ndimage.correlate1d(power, np.ones(3), axis=0, mode="constant") + 1e-30)
    total = _recent_sum(weight)
    mean = _recent_sum(weight * phasors) / total
    steady = mean.real**2 + mean.imag**2
    wander = _recent_sum(weight * power) / total - steady
    hum = mean * np.clip(1.1 - 0.7 * wander / (steady + 1e-30), 0, 1) * turn
    pieces = hum.astype(np.complex64).view(np.float32) @ synthesis
    return sound - (pieces[:-1, hop:] + pieces[1:, :hop]).ravel()


def _recent_sum(values: NDArray[Any]) -> NDArray[Any]:
    total = values.copy()
    for back in range(1, _HUM_FRAMES):
        total[back:] += values[:-back]
    return total


@cache
def _mains_bases() -> tuple[Floats, Floats]:
    """Matrices between a frame's samples and its phasors' interleaved real and imaginary parts."""
    window = np.hanning(BLOCK + 1)[:-1, np.newaxis]
    tones = window * np.exp(-2j * np.pi * np.outer(np.arange(BLOCK) / RATE_HZ, _MAINS_HZ))
    basis = tones.astype(np.complex64).view(np.float32)
    return basis * np.float32(2 / window.sum()), np.ascontiguousarray(basis.T)
