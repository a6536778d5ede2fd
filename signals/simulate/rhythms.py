"""Beat times of made-up rhythms, which fill the gaps between the few real ones."""

import numpy as np

from signals.audio import Floats
from signals.simulate.ear_noise import log_uniform


def sinus_intervals(rng: np.random.Generator, count: int, period_s: float) -> Floats:
    """Breathing and a slower wave sway the interval, by more when the heart is slow."""
    time_s = np.arange(count) * period_s
    breath_hz = min(rng.uniform(0.12, 0.4), 0.3 / period_s)
    phase = 2 * np.pi * breath_hz * time_s + np.cumsum(rng.normal(0, rng.uniform(0, 0.4), count))
    depth = log_uniform(rng, 0.005, 0.16) * min(1, period_s / 0.8) ** 1.5
    slow = np.sin(2 * np.pi * rng.uniform(0.02, 0.11) * time_s + rng.uniform(0, 7))
    sway = np.sin(phase) + rng.uniform(0, 1) * slow + rng.normal(0, rng.uniform(0.05, 0.3), count)
    return period_s * np.exp(depth * sway)


def with_early_beats(rng: np.random.Generator, intervals_s: Floats) -> Floats:
    """Early beats from one or two foci: at random, or as every second, third or fourth beat."""
    couplings = rng.uniform(0.5, 0.82, rng.choice([1, 1, 2])) * np.median(intervals_s)
    scatter, chance = log_uniform(rng, 0.01, 0.08), log_uniform(rng, 0.05, 0.35)
    every, staying = rng.choice([0, 0, 0, 2, 3, 4]), rng.uniform(0.6, 1)
    repaid, pairs = rng.choice([1, 1, rng.uniform(0, 0.7)]), rng.choice([0, 0, 0.25])
    beats: list[float] = []
    owed_s, since = 0.0, 0
    for interval_s in intervals_s:
        since += 1
        due = rng.random() < (staying if since == every else 0.05 if every else chance)
        if due if not owed_s else rng.random() < pairs:
            beats.append(max(0.27, rng.choice(couplings) * rng.lognormal(0, scatter)))
            owed_s, since = max(interval_s - beats[-1], 1e-3), 0
        else:
            beats.append(interval_s + repaid * owed_s)
            owed_s, since = 0.0, since if since < every else 0
    return np.array(beats)


def fibrillating_intervals(rng: np.random.Generator, count: int, period_s: float) -> Floats:
    """A refractory time, and then a wait that owes almost nothing to the last one."""
    shape, spread = log_uniform(rng, 2, 10), rng.uniform(0.13, 0.3)
    waits = (rng.gamma(shape, size=count + 1) - shape) / shape**0.5
    waits = waits[1:] + rng.uniform(-0.05, 0.2) * waits[:-1]
    return np.maximum(period_s * (1 + spread * waits), rng.uniform(0.26, 0.3, count))


def steady_beats(rng: np.random.Generator, duration_s: float, rate_bpm: float) -> Floats:
    """Beat times from 0 to the first at or past `duration_s`, with intervals that vary by 1.5%."""
    lengths_s = 60 / rate_bpm * rng.lognormal(0, 0.015, round(duration_s * rate_bpm / 50) + 2)
    beats_s = np.append(0, np.cumsum(lengths_s))
    return beats_s[: np.searchsorted(beats_s, duration_s) + 1]


def breathing_beats(
    rng: np.random.Generator, duration_s: float, rate_bpm: float, swing: float, breath_s: float
) -> Floats:
    """Beat times whose rate swings by the share `swing` either way with each breath.

    The breaths differ from each other by up to 15% in length and depth.
    """
    count, unevenness = round(2 * duration_s / breath_s) + 3, rng.uniform(0, 0.15)
    starts_s = np.cumsum(breath_s * rng.lognormal(0, unevenness, count)) - 2 * breath_s
    depths = swing * rng.lognormal(0, unevenness, count)
    beats_s = [0.0]
    while beats_s[-1] < duration_s:
        phase = 2 * np.pi * np.interp(beats_s[-1], starts_s, np.arange(count))
        rate = rate_bpm * (1 + np.interp(beats_s[-1], starts_s, depths) * np.sin(phase))
        beats_s.append(beats_s[-1] + 60 / rate * rng.lognormal(0, 0.015))
    return np.array(beats_s)
