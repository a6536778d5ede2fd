"""Finding the smooth swing of the heart's rate with the breath, which is normal.

Over a few breaths that swing is close to a sine wave in time. Early beats are too abrupt to follow
one, and fibrillation follows one only by chance.
"""

import numpy as np

from signals.audio import Floats

_BREATHS_HZ = np.geomspace(1 / 9, 1 / 2.6, 28)
_WINDOW_S, _FEWEST = 8.0, 10
_MOST_SWING = 0.33


def breathing_swing(intervals_s: Floats) -> Floats | None:
    """Return the factor by which breathing stretches each interval, or None if it does not."""
    lengths_s, times_s = np.diff(intervals_s)[:, 0], intervals_s[:, 0]
    size = max(_FEWEST, round(_WINDOW_S / np.median(lengths_s)))
    if len(lengths_s) < size + 4:
        return None
    logs = np.log(lengths_s)
    rows = np.arange(len(logs) - size + 1)[:, None] + np.arange(size)
    sizes = logs[rows] - logs[rows].mean(axis=1, keepdims=True)
    waves = np.exp(2j * np.pi * _BREATHS_HZ[:, None] * times_s)[:, rows]
    waves -= waves.mean(axis=2, keepdims=True)
    basis = np.stack([waves.real, waves.imag], axis=-1)
    gram = basis.swapaxes(-1, -2) @ basis + 1e-3 * np.eye(2)
    fits = (basis @ np.linalg.solve(gram, basis.swapaxes(-1, -2) @ sizes[..., None]))[..., 0]
    misfits = np.square(sizes - fits).sum(axis=2)
    # A wave of about two beats is bigeminy, whatever its length.
    misfits[_BREATHS_HZ * np.median(lengths_s) > 1 / 2.6] = np.inf
    best, windows = misfits.argmin(axis=0), np.arange(len(rows))
    left = misfits[best, windows] / (np.square(sizes).sum(axis=1) + 1e-9)
    swings = fits[best, windows]
    # A short run fits a sine wave more easily by chance.
    most_left = np.interp(len(logs) / size, [1.5, 5], [0.15, 0.28])
    if np.median(left) > most_left or np.median(np.abs(swings).max(axis=1)) > _MOST_SWING:
        return None
    if np.median(np.abs(logs[3:] - logs[:-3])) < 0.15 * logs.std():
        return None  # Every third beat is early: a breath would drift against the beats.
    weight = np.hanning(size + 2)[1:-1] * (left < 0.4)[:, None]
    total, weights = (np.bincount(rows.ravel(), each.ravel()) for each in (swings * weight, weight))
    return np.exp(total / np.maximum(weights, 1e-9))
