"""Arterial pressure waves, made up or reshaped, to drive the sonar simulator."""

import numpy as np
from scipy import interpolate, signal

from signals.audio import Floats


def synthetic_pulse(
    *,
    rate_hz: int,
    duration_s: float,
    rng: np.random.Generator,
    heart_rate_bpm: float = 68.0,
    aix_percent: float | None = 40.0,
    radial_aix_percent: float = 70.0,
    ectopic_share: float = 0.0,
) -> Floats:
    """A wrist pulse of height 1, drawn through its landmarks, with a slightly uneven rhythm.

    With `aix_percent` None, no wave follows the notch. An ectopic beat comes early and small, and
    a pause follows it.
    """
    period_s = 60 / heart_rate_bpm
    pace = min(1.0, (period_s / 0.85) ** 0.7)
    shoulder = radial_aix_percent / 100
    after_notch = 0.3 if aix_percent is None else aix_percent / 100
    notch = after_notch + (0.08 if aix_percent is None else -0.08)
    landmarks_s = pace * np.array([0, 0.015, 0.055, 0.11, 0.19, 0.235, 0.34, 0.42])
    heights = np.array([0, 0.05, 0.62, 1, shoulder + 0.03, shoulder - 0.02, notch, after_notch])
    times, values = [], []
    start_s, early = -rng.uniform(0.3, 1) * period_s, False
    while start_s < duration_s:
        next_early = not early and rng.random() < ectopic_share
        stretch = 1.35 if early else 0.65 if next_early else 1 + rng.normal(0, 0.025)
        length_s = max(period_s * stretch, landmarks_s[-1] + 0.04)
        size = 0.55 if early else 1.0
        times += [*(start_s + landmarks_s), start_s + (landmarks_s[-1] + length_s) / 2]
        values += [*(size * heights), 0.42 * size * after_notch]
        start_s, early = start_s + length_s, next_early
    curve = interpolate.PchipInterpolator([*times, start_s], [*values, 0])
    return curve(np.arange(round(duration_s * rate_hz)) / rate_hz)


def nearer_the_heart(pressure: Floats, rate_hz: int, rng: np.random.Generator) -> Floats:
    """The same beats as the neck would show them, with the wavefront's time unchanged.

    A late, blunted reflection often makes the second systolic peak the higher one, and stored
    volume rounds the fall. Both are causal, so neither moves the start of the upstroke.
    """

    def lagging(time_constant_s: float) -> Floats:
        keep = np.exp(-1 / (time_constant_s * rate_hz))
        return signal.lfilter([1 - keep], [1, -keep], pressure - pressure[0]) + pressure[0]

    delay = round(rng.uniform(0.07, 0.16) * rate_hz)
    reflection = np.pad(lagging(rng.uniform(0.002, 0.03)), (delay, 0), mode="edge")[:-delay]
    stored = lagging(rng.uniform(0.15, 0.4))
    return pressure + rng.uniform(0.25, 0.75) * reflection + rng.uniform(0, 0.4) * stored
