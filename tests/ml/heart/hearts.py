"""Simulated hearts at 2 kHz, and their analysis."""

import json

import numpy as np

from ml.heart.pipeline import analyze_heart
from signals.audio import Audio
from signals.simulate.check_channels import linear_ear
from signals.simulate.distractors import simulate_distractor
from signals.simulate.ear_channel import MILD, simulate_ear
from signals.simulate.heart import simulate_heart
from signals.simulate.retiming import retime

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


def at_intervals(lengths_s):
    """A heart through an ear that was not trained on, with its early beats faint."""
    rng, own = np.random.default_rng(1), heart()
    cycles_s = np.column_stack([own.s1_s[:-1], own.s2_s[: len(own.s1_s) - 1], own.s1_s[1:]])
    beats_s = np.cumsum([0.3, *lengths_s])
    sound = retime(own.audio.samples[0], RATE_HZ, cycles_s, beats_s, beats_s[-1] + 0.6, rng).sound
    return linear_ear(sound, rng)


def analyze(*channels, kind="chest", rate_hz=RATE_HZ):
    outcome = analyze_heart(Audio(np.array(channels, dtype=np.float32), rate_hz), kind=kind)
    json.dumps([outcome.result.to_dict(), outcome.plots], allow_nan=False)
    return outcome


def noise(source, duration_s=15):
    return simulate_distractor(source, duration_s=duration_s, rate_hz=RATE_HZ, seed=2**32)
