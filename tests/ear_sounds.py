"""Simulated chest and ear sound at 1 kHz, for the tests of the reconstruction."""

from dataclasses import replace

import numpy as np

from signals.simulate.ear_channel import MILD, simulate_ear
from signals.simulate.ear_noise import EarNoise
from signals.simulate.heart import simulate_heart

RATE_HZ = 1000
NOISY = replace(MILD, cutoff_hz=30, order=3, noise=EarNoise(rumble_snr_db=20, hiss_snr_db=22))


def chest_and_ear(duration_s=12, channel=MILD, seed=1, **heart):
    """The simulated heart, its samples, and what the ear hears of it."""
    heart = simulate_heart(
        duration_s=duration_s, rate_hz=RATE_HZ, heart_rate_bpm=68, seed=seed, **heart
    )
    chest, rng = heart.audio.samples[0], np.random.default_rng(seed)
    ear = simulate_ear(chest, RATE_HZ, channel, rng, s1_s=heart.s1_s, s2_s=heart.s2_s)
    return heart, chest, ear
