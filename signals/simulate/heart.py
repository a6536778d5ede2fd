"""A synthetic chest sound, for the demo and for tests."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import signal

from signals.audio import Audio, Floats, resample

Murmur = Literal["holosystolic", "early-systolic", "mid-systolic", "late-systolic", "diastolic"]

_RENDER_HZ = 2000
# Start, peak and end of each murmur, in systoles after S1.
MURMUR_SHAPES = {
    "holosystolic": (0.05, 0.5, 1.0),
    "early-systolic": (0.05, 0.25, 0.6),
    "mid-systolic": (0.22, 0.5, 0.8),
    "late-systolic": (0.5, 0.85, 1.0),
    "diastolic": (1.05, 1.15, 2.0),
}


@dataclass(frozen=True, eq=False)
class SimulatedHeart:
    audio: Audio
    s1_s: Floats
    """The true centre of each first sound."""
    s2_s: Floats


def simulate_heart(
    *,
    duration_s: float,
    rate_hz: int,
    heart_rate_bpm: float,
    seed: int,
    murmur: Murmur | None = None,
    variability: float = 0.03,
    irregular: bool = False,
    snr_db: float = 26.0,
    murmur_level: float = 0.2,
    s1_s: Floats | None = None,
) -> SimulatedHeart:
    """One simulated person's heart at the chest, peaking at half of full scale.

    Each sound is two valve closures, each a falling chirp (Xu, Durand and Pibarot, 2001) with
    some turbulence. Breathing sways the beat interval by the share `variability`; `irregular`
    draws each interval independently, as in atrial fibrillation; `s1_s` gives the beats' times
    outright. `murmur_level` is against S1's height. It is no model of disease.
    """
    if murmur is not None and murmur not in MURMUR_SHAPES:
        raise ValueError(f"The murmur must be one of {', '.join(MURMUR_SHAPES)}, not {murmur!r}.")
    if duration_s <= 0 or not 20 <= heart_rate_bpm <= 260:
        raise ValueError("The duration must be positive, and the heart rate 20 to 260 bpm.")
    rng = np.random.default_rng(seed)
    period_s = 60 / heart_rate_bpm
    systole_s = usual_systole_s(period_s) * rng.uniform(0.95, 1.03)
    if s1_s is None:
        s1_s = beat_times(rng, duration_s, period_s, systole_s, variability, irregular)
    s2_s = s1_s + systole_s + rng.normal(0, 0.002, len(s1_s))

    time_s = np.arange(round(duration_s * _RENDER_HZ)) / _RENDER_HZ
    sound: Floats = np.zeros_like(time_s)
    briskness = min(1.0, period_s / 0.6) ** 0.5
    for centres_s, pitch_hz, width_s, level in (
        (s1_s, rng.uniform(45, 65), 0.015 * briskness, 1.0),
        (s2_s, rng.uniform(65, 90), 0.009 * briskness, rng.uniform(0.6, 1.0)),
    ):
        phases = rng.uniform(0, 2 * np.pi, 2)
        for centre_s in centres_s:
            near = slice(*np.searchsorted(time_s, [centre_s - 0.1, centre_s + 0.1]))
            closure = _closure(rng, time_s[near] - centre_s, pitch_hz, width_s, phases)
            sound[near] += level * rng.normal(1, 0.08) * closure

    if murmur is not None:
        start, peak, end = MURMUR_SHAPES[murmur]
        turbulence = band_noise(rng, len(sound), 70, rng.uniform(220, 330))
        for centre_s in s1_s:
            near = slice(*np.searchsorted(time_s, [centre_s, centre_s + end * systole_s]))
            phase = (time_s[near] - centre_s) / systole_s
            shape = np.interp(phase, [start, peak, end], [0, 1, 0])
            sound[near] += (
                murmur_level * shape ** (0.3 if murmur == "holosystolic" else 1) * turbulence[near]
            )

    background = band_noise(rng, len(sound), 15, 60) + 0.25 * band_noise(rng, len(sound), 20, 400)
    sound += background * np.std(sound) * 10 ** (-snr_db / 20)
    sound = resample(sound, _RENDER_HZ, rate_hz)
    return SimulatedHeart(
        Audio.mono(0.5 * sound / max(np.abs(sound).max(), 1e-12), rate_hz),
        s1_s[(s1_s >= 0) & (s1_s < duration_s)],
        s2_s[(s2_s >= 0) & (s2_s < duration_s)],
    )


def usual_systole_s(period_s: float) -> float:
    return min(0.345 * period_s**0.5, 0.2 + 0.15 * period_s, 0.5 * period_s)


def beat_times(
    rng: np.random.Generator,
    duration_s: float,
    period_s: float,
    systole_s: float,
    variability: float,
    irregular: bool,
) -> Floats:
    breath_hz = rng.uniform(0.2, 0.3)
    times_s = [rng.uniform(0.15, 0.3)]
    while times_s[-1] < duration_s:
        if irregular:
            diastole_s = (period_s - systole_s) * rng.uniform(0.5, 1.5)
            times_s.append(times_s[-1] + systole_s + diastole_s)
        else:
            sway = np.sin(2 * np.pi * breath_hz * times_s[-1]) + rng.normal(0, 0.3)
            times_s.append(times_s[-1] + period_s * max(0.5, 1 + variability * sway))
    return np.array(times_s)


def _closure(
    rng: np.random.Generator, time_s: Floats, pitch_hz: float, width_s: float, phases: Floats
) -> Floats:
    sound = np.zeros_like(time_s)
    for offset, level, phase in zip((-0.7, 1.0), (1.0, 0.7), phases, strict=True):
        local = time_s / width_s - offset
        cycles = pitch_hz * width_s * (local - 0.1 * local**2)
        wave = np.cos(2 * np.pi * cycles + phase + rng.normal(0, 0.2))
        overtone = 0.15 * np.cos(4.6 * np.pi * cycles + phase) * np.exp(-(local**2))
        sound += level * (wave + overtone) * np.exp(-0.5 * local**2)
    turbulence = np.convolve(rng.normal(size=len(time_s) + 11), np.hanning(12) / 2, "valid")
    return sound + 0.06 * turbulence[: len(time_s)] * np.exp(-0.2 * (time_s / width_s) ** 2)


def band_noise(rng: np.random.Generator, frames: int, low_hz: float, high_hz: float) -> Floats:
    band = signal.butter(2, [low_hz, high_hz], "bandpass", fs=_RENDER_HZ, output="sos")
    noise = signal.sosfilt(band, rng.normal(size=frames))
    return noise / max(np.std(noise), 1e-12)
