"""Whole simulated recordings whose right answer is known, for `auricle example` and the demo."""

from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from signals.audio import Audio, Floats
from signals.ear.probe import fit_probe
from signals.simulate.ear_channel import MILD, simulate_ear
from signals.simulate.ear_noise import EarNoise
from signals.simulate.earbud import earbud_impulse, record_through
from signals.simulate.heart import Murmur, simulate_heart
from signals.simulate.rhythms import breathing_beats, fibrillating_intervals
from signals.simulate.sonar import simulated_exam

Grade = Literal["soft", "loud"]
Rhythm = Literal["regular", "ectopic", "fibrillation", "pause"]
Seal = Literal["sealed", "leaky", "open"]

PATH_LENGTH_M = 0.55
PAUSE_S = 4.5
_HEART_RATE_HZ, _PROBE_RATE_HZ = 8_000, 16_000
_MURMUR_LEVELS = {"soft": 0.006, "loud": 0.15}
_CHEST_HISS = 1.2
_INSERTIONS = {"sealed": 0.9, "leaky": 0.3, "open": 0.0}
_QUIET_EAR = replace(MILD, noise=EarNoise(rumble_snr_db=40, hiss_snr_db=70, hum_snr_db=40))
_NOISY_EAR = replace(MILD, noise=EarNoise(rumble_snr_db=14, hiss_snr_db=0, hum_snr_db=14))


def example_heart(
    kind: Literal["chest", "ear"],
    *,
    murmur: Murmur | None = None,
    grade: Grade = "loud",
    rhythm: Rhythm = "regular",
    noisy: bool = False,
    heart_rate_bpm: float = 72,
    duration_s: float = 30,
    seed: int = 0,
) -> Audio:
    """Simulate a heart at the chest or through an earphone.

    The same arguments give the same beats at both. `seed` picks the person. In a `noisy` recording
    the beats can be counted, and a murmur cannot be ruled out.
    """
    heart = simulate_heart(
        duration_s=duration_s,
        rate_hz=2_000,
        heart_rate_bpm=heart_rate_bpm,
        seed=seed,
        murmur=murmur,
        murmur_level=_MURMUR_LEVELS[grade],
        snr_db=30,
        s1_s=_beat_times(rhythm, heart_rate_bpm, duration_s, np.random.default_rng([seed, 1])),
    ).audio
    if kind == "ear":
        channel, rng = _NOISY_EAR if noisy else _QUIET_EAR, np.random.default_rng([seed, 2])
        heart = Audio.mono(simulate_ear(heart.samples[0], 2_000, channel, rng), 2_000)
    elif noisy:
        hiss = np.random.default_rng([seed, 2]).normal(0, _CHEST_HISS, heart.samples.shape)
        heart = Audio.mono(heart.samples[0] + heart.samples.std() * hiss[0], 2_000)
    return heart.resampled(_HEART_RATE_HZ)


def example_arteries(
    *, pwv_m_s: float = 7, heart_rate_bpm: float = 72, duration_s: float = 30, seed: int = 0
) -> Audio:
    """Simulate an artery exam at the neck and the wrist, whose path is `PATH_LENGTH_M` long."""
    return simulated_exam(
        rate_hz=_PROBE_RATE_HZ,
        duration_s=duration_s,
        pwv_m_s=pwv_m_s,
        path_length_m=PATH_LENGTH_M,
        heart_rate_bpm=heart_rate_bpm,
        seed=seed,
    )


def example_fit(*, seal: Seal = "sealed", seed: int = 0) -> Audio:
    """Simulate what two earbuds hear of the fit probe. `seed` picks the person."""
    impulses = [
        earbud_impulse(person=seed, insertion=_INSERTIONS[seal], rate_hz=_PROBE_RATE_HZ, right=side)
        for side in (False, True)
    ]
    heard = record_through(fit_probe(rate_hz=_PROBE_RATE_HZ), np.array(impulses), seed=seed)
    return replace(heard, samples=heard.samples * (0.5 / np.abs(heard.samples).max()))


def _beat_times(
    rhythm: Rhythm, rate_bpm: float, duration_s: float, rng: np.random.Generator
) -> Floats:
    if rhythm not in get_args(Rhythm):
        raise ValueError(f"Unknown rhythm {rhythm!r}. Choose from: {', '.join(get_args(Rhythm))}.")
    intervals_s = np.diff(breathing_beats(rng, duration_s + 3, rate_bpm, swing=0.03, breath_s=4))
    if rhythm == "fibrillation":
        waits_s = fibrillating_intervals(rng, 2 * len(intervals_s), 60 / rate_bpm)
        intervals_s = np.maximum(waits_s, 0.6 * 60 / rate_bpm)
    elif rhythm == "ectopic":
        early_by_s = 0.35 * 60 / rate_bpm
        intervals_s[4::7] -= early_by_s
        intervals_s[5::7] += early_by_s
    elif rhythm == "pause":
        intervals_s[np.searchsorted(np.cumsum(intervals_s), (duration_s - PAUSE_S) / 2)] = PAUSE_S
    return 0.3 + np.append(0, np.cumsum(intervals_s))
