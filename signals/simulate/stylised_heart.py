"""Hearts made of tone bursts, as manikins and teaching libraries play them.

Trained on real hearts and synthetic noise alone, a network learns that whatever is clean and
tonal is no heart. These teach it to go by the rhythm.
"""

import numpy as np

from signals.audio import Audio, Floats
from signals.simulate.heart import (
    MURMUR_SHAPES,
    Murmur,
    SimulatedHeart,
    band_noise,
    beat_times,
    usual_systole_s,
)

_RATE_HZ = 2000


def simulate_stylised_heart(
    *,
    duration_s: float,
    heart_rate_bpm: float,
    seed: int,
    murmur: Murmur | None = None,
    plain: bool = False,
) -> SimulatedHeart:
    """A random one at 2 kHz, which unless `plain` may have a gallop, a click or a split S2."""
    rng = np.random.default_rng(seed)
    period_s = 60 / heart_rate_bpm
    systole_s = min(usual_systole_s(period_s) * rng.uniform(0.8, 1.12), 0.47 * period_s)
    if period_s > 0.75 and rng.random() < 0.3:
        systole_s = rng.uniform(0.27, 0.34)
    irregular = heart_rate_bpm < 130 and rng.random() < 0.15
    variability = rng.choice([0, rng.uniform(0, 0.07)])
    s1_s = beat_times(rng, duration_s, period_s, systole_s, variability, irregular)
    s2_s = s1_s + systole_s
    time_s = np.arange(round(duration_s * _RATE_HZ)) / _RATE_HZ
    overtone, sway = rng.choice([0, rng.uniform(0, 0.15)]), rng.choice([0, 0.1])

    def bursts(centres_s: Floats, pitch_hz: float, width_s: float) -> Floats:
        rise_s, fall_s = width_s * rng.choice([(1, 1), (0.6, 1.6), (0.1, 1.5)], p=[0.5, 0.3, 0.2])
        tail = 2 if rise_s == fall_s else rng.uniform(1, 2)
        phase, sound = rng.uniform(0, 2 * np.pi), np.zeros_like(time_s)
        for peak_s in centres_s - (fall_s - rise_s) / 2:
            near = slice(*np.searchsorted(time_s, [peak_s - 0.12, peak_s + 0.3]))
            local_s = time_s[near] - peak_s
            bell = np.where(local_s < 0, (local_s / rise_s) ** 2, np.abs(local_s / fall_s) ** tail)
            angle = 2 * np.pi * pitch_hz * local_s + phase
            tone = np.sin(angle) + overtone * np.sin(3 * angle)
            sound[near] += rng.lognormal(0, sway) * np.exp(-bell / tail) * tone
        return sound

    pitch_hz, width_s = rng.uniform(30, 95), rng.uniform(0.01, 0.025) * min(1, period_s / 0.65)
    s2_pitch_hz = pitch_hz * rng.choice([1, rng.uniform(1, 1.8)])
    s2_width_s = width_s * rng.uniform(0.6, 1.1)
    second = bursts(s2_s, s2_pitch_hz, s2_width_s)
    if rng.random() < 0.15 and not plain:
        second += 0.6 * bursts(s2_s + rng.uniform(0.03, 0.07), s2_pitch_hz, s2_width_s)
    sound = bursts(s1_s, pitch_hz, width_s) + rng.lognormal(-0.2, 0.55) * second
    extras = [
        (s2_s + rng.uniform(0.11, 0.18), pitch_hz * 0.65, 0.025),
        (s1_s - rng.uniform(0.08, 0.14), pitch_hz * 0.65, 0.025),
        (s1_s + systole_s * rng.uniform(0.25, 0.65), rng.uniform(100, 250), 0.006),
    ]
    if heart_rate_bpm < 100 and rng.random() < 0.35 and not plain:
        sound += rng.uniform(0.15, 0.5) * bursts(*extras[rng.integers(len(extras))])

    noise_level = 10 ** rng.uniform(-4, -1.2)
    if murmur is not None:
        low_hz = rng.uniform(40, 200)
        turbulence = band_noise(rng, len(time_s), low_hz, low_hz * rng.uniform(2, 4))
        previous = np.maximum(np.searchsorted(s1_s, time_s) - 1, 0)
        shape = np.interp((time_s - s1_s[previous]) / systole_s, MURMUR_SHAPES[murmur], [0, 1, 0])
        level = max(10 ** rng.uniform(-2.1, -0.5), 4 * noise_level)
        sound += level * shape ** rng.uniform(0.2, 1) * turbulence
    sound += noise_level * band_noise(rng, len(time_s), 5, rng.choice([60, 300, 900]))
    return SimulatedHeart(
        Audio.mono(0.5 * sound / np.abs(sound).max(), _RATE_HZ),
        s1_s[s1_s < duration_s],
        s2_s[s2_s < duration_s],
    )
