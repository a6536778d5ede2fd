"""Synthetic sounds with no heart in them, some of them as rhythmic as one."""

from collections.abc import Callable

import numpy as np

from signals.audio import Floats
from signals.pcg.labels import Source


def simulate_distractor(source: Source, *, duration_s: float, rate_hz: int, seed: int) -> Floats:
    """A random sound of the given kind, with a peak of 1."""
    if source not in _MAKERS:
        allowed = ", ".join(kind.name for kind in _MAKERS)
        raise ValueError(f"The source must be one of {allowed}, not {source.name}.")
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    sound = _MAKERS[source](rng, time_s)
    sound = sound + np.std(sound) * 10 ** rng.uniform(-3, -0.7) * _hiss(rng, time_s)
    return (sound / np.abs(sound).max()).astype(np.float32)


def _shaped_noise(
    rng: np.random.Generator, time_s: Floats, gain: Callable[[Floats], Floats]
) -> Floats:
    frequency_hz = np.fft.rfftfreq(len(time_s), time_s[1]) + 0.01
    noise = np.fft.irfft(
        np.fft.rfft(rng.normal(size=len(time_s))) * gain(frequency_hz), len(time_s)
    )
    return noise / np.std(noise)


def _hiss(rng: np.random.Generator, time_s: Floats) -> Floats:
    slope, corner_hz = rng.uniform(0, 2.5), 10 ** rng.uniform(0.7, 2.5)
    return _shaped_noise(rng, time_s, lambda hz: (1 + (hz / corner_hz) ** 2) ** (-slope / 2))


def _wander(rng: np.random.Generator, time_s: Floats, below_hz: float) -> Floats:
    return _shaped_noise(rng, time_s, lambda hz: 1 / (1 + (hz / below_hz) ** 4))


def _engine(rng: np.random.Generator, time_s: Floats) -> Floats:
    """Mains hum, a tone or a motor, which may throb."""
    pitch_hz = rng.choice([50, 60, rng.uniform(8, 45), rng.uniform(25, 400)])
    sway = rng.choice([0, 0.03]) * _wander(rng, time_s, 0.5)
    phase = 2 * np.pi * pitch_hz * np.cumsum(1 + sway) * time_s[1]
    sound = np.zeros_like(time_s)
    for harmonic in range(1, min(int(450 / pitch_hz), int(rng.integers(1, 16))) + 1):
        sound += rng.uniform(0.1, 1) * np.sin(harmonic * phase + rng.uniform(0, 7)) / harmonic**0.5
    throb = rng.choice([0, rng.uniform(0, 1)]) * np.sin(2 * np.pi * rng.uniform(0.7, 8) * time_s)
    return (sound + rng.choice([0, 0.5]) * _hiss(rng, time_s)) * (1 + throb)


def _rubbing(rng: np.random.Generator, time_s: Floats) -> Floats:
    strokes = rng.uniform(0.5, 1.5) * _wander(rng, time_s, rng.uniform(0.5, 5))
    if rng.random() < 0.3:
        strokes = 0.3 * strokes + 1.5 * np.sin(2 * np.pi * rng.uniform(0.3, 3) * time_s)
    grain = rng.uniform(0, 0.8) * _wander(rng, time_s, 40)
    return _hiss(rng, time_s) * np.exp(strokes + grain)


def _strike(rng: np.random.Generator, time_s: Floats, pitch_hz: float, decay_s: float) -> Floats:
    local_s = time_s[time_s < 6 * decay_s]
    ring = np.sin(2 * np.pi * pitch_hz * local_s)
    ring += rng.uniform(0, 0.6) * np.sin(2 * np.pi * pitch_hz * rng.uniform(0.4, 1.1) * local_s)
    attack = 1 - np.exp(-local_s / (decay_s * rng.uniform(0.02, 0.6)))
    grit = rng.choice([0, 0.05, 0.4]) * rng.normal(size=len(local_s))
    return (ring + grit) * attack * np.exp(-local_s / decay_s)


def _repeat(time_s: Floats, strike: Floats, onsets_s: Floats, levels: Floats) -> Floats:
    sound = np.zeros(len(time_s) + len(strike))
    for start, level in zip(np.searchsorted(time_s, onsets_s), levels, strict=True):
        sound[start : start + len(strike)] += level * strike
    return sound[: len(time_s)]


def _ticking(rng: np.random.Generator, time_s: Floats) -> Floats:
    """A clock or a metronome. Its tock falls nearly half way, unlike S2 at the same rate."""
    period_s = rng.choice([1.0, 2.0, rng.uniform(0.4, 2)])
    onsets_s = np.arange(rng.uniform(0, 0.3), time_s[-1], period_s)
    pitch_hz, decay_s = rng.uniform(60, 420), 10 ** rng.uniform(-2.7, -1.5)
    if period_s < 0.8:  # Low and slow to fade, it would be a fast heart.
        pitch_hz, decay_s = max(pitch_hz, 200), min(decay_s, 0.008)
    tick = _strike(rng, time_s, pitch_hz, decay_s)
    tock = tick if rng.random() < 0.5 else _strike(rng, time_s, pitch_hz * 0.8, decay_s)
    levels = rng.normal(1, 0.03, len(onsets_s))
    tocks_s = onsets_s + period_s * rng.normal(0.5, 0.01)
    tock_level = rng.choice([0, 1, rng.uniform(0.4, 1)])
    return _repeat(time_s, tick, onsets_s, levels) + _repeat(
        time_s, tock, tocks_s, tock_level * levels
    )


def _movement(rng: np.random.Generator, time_s: Floats) -> Floats:
    """Steady footsteps, heel and perhaps toe, or knocks at random."""
    period_s, count = rng.uniform(0.33, 0.9), int(time_s[-1] * 8) + 2
    steady = rng.random() < 0.8
    gaps = rng.normal(1, rng.uniform(0, 0.04), count) if steady else rng.exponential(1, count)
    onsets_s = np.cumsum(gaps * period_s) - period_s * gaps[0] * rng.random()
    levels = rng.lognormal(0, rng.uniform(0, 0.25) if steady else 0.6, count)
    levels[::2] *= rng.uniform(0.7, 1)
    pitch_hz, decay_s = 10 ** rng.uniform(1.0, 1.85), rng.uniform(0.015, 0.1)
    heel, toe = (_strike(rng, time_s, pitch_hz * ratio, decay_s) for ratio in (1, 1.2))
    toe_level = rng.choice([0, rng.uniform(0.1, 0.6)])
    return _repeat(time_s, heel, onsets_s, levels) + _repeat(
        time_s, toe, onsets_s + rng.uniform(0.05, 0.14), toe_level * levels
    )


_MAKERS = {
    Source.SILENCE: _hiss,
    Source.TICKING: _ticking,
    Source.ENGINE: _engine,
    Source.RUBBING: _rubbing,
    Source.MOVEMENT: _movement,
}
SIMULATED_SOURCES = tuple(_MAKERS)
