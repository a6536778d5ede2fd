"""The jugular vein's wave, drawn from its textbook parts."""

import numpy as np

from signals.audio import Floats

# The a wave, c wave, x descent, v wave and y descent: when each is greatest, counted from the
# carotid's foot, its width, and its height.
_AT_S = np.array([[-0.22, -0.04], [-0.04, 0.07], [0.08, 0.22], [0.28, 0.45], [0.45, 0.6]])
_WIDTH_S = np.array([[0.03, 0.07], [0.015, 0.04], [0.05, 0.1], [0.04, 0.1], [0.04, 0.09]])
_HEIGHT = np.array([[0.2, 1.0], [0.0, 0.7], [-1.0, 0.0], [0.1, 0.9], [-0.7, 0.0]])


def venous_wave(time_s: Floats, feet_s: Floats, rng: np.random.Generator) -> Floats:
    """A wave of range 1, for beats that reach the neck at `feet_s`.

    One in six has no a wave, as in fibrillation. Each has ripples of its own, which repeat with
    the beat as a valve's or a vessel wall's would.
    """
    at_s, width_s, height = (rng.uniform(*limits.T) for limits in (_AT_S, _WIDTH_S, _HEIGHT))
    height[0] *= rng.random() > 1 / 6
    since_s = np.linspace(-0.6, 0.9, 376)
    beat = np.exp(-0.5 * ((since_s[:, None] - at_s) / width_s) ** 2) @ height
    for _ in range(3):
        swing = np.sin(2 * np.pi * (rng.uniform(2, 12) * since_s + rng.random()))
        burst = np.exp(-0.5 * ((since_s - rng.uniform(-0.2, 0.5)) / rng.uniform(0.05, 0.15)) ** 2)
        beat += 0.4 * rng.random() ** 2 * swing * burst
    wave = np.zeros(len(time_s))
    for foot_s in feet_s:
        span = slice(*np.searchsorted(time_s, foot_s + since_s[[0, -1]]))
        wave[span] += np.interp(time_s[span] - foot_s, since_s, beat)
    return (wave - wave.mean()) / (np.ptp(np.percentile(wave, [2, 98])) or 1)
