"""Simulated hearts at 2 kHz, and their analysis."""

import json

import numpy as np

from ml.heart.pipeline import analyze_heart
from signals.audio import Audio
from signals.simulate.distractors import simulate_distractor
from signals.simulate.ear_channel import MILD, simulate_ear
from signals.simulate.heart import simulate_heart

RATE_HZ = 2000


def heart(bpm=72, duration_s=15, **options):
    return simulate_heart(
        duration_s=duration_s, rate_hz=RATE_HZ, heart_rate_bpm=bpm, seed=7, **options
    )


def heard_at(kind, simulated):
    sound = simulated.audio.samples[0]
    if kind == "ear":
        sound = simulate_ear(sound, RATE_HZ, MILD, np.random.default_rng(0))
    return sound


def analyze(*channels, kind="chest", rate_hz=RATE_HZ):
    outcome = analyze_heart(Audio(np.array(channels, dtype=np.float32), rate_hz), kind=kind)
    json.dumps([outcome.values, outcome.plots], allow_nan=False)
    return outcome


def noise(source, duration_s=15):
    return simulate_distractor(source, duration_s=duration_s, rate_hz=RATE_HZ, seed=2**32)
