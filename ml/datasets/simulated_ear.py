"""Chest recordings through the simulated ear, the same way every time."""

import zlib

import numpy as np

from ml.datasets.chest import S1, S2, ChestRecord
from signals.audio import Floats
from signals.simulate.ear_channel import EarChannel, simulate_ear


def through_ear(record: ChestRecord, rate_hz: int, seed: int) -> tuple[Floats, Floats]:
    """The record's sound in a random ear, and its annotated states moved by that ear's delay."""
    rng = np.random.default_rng([seed, zlib.crc32(record.name.encode())])
    channel, states = EarChannel.random(rng), record.states()
    s1_s, s2_s = (states[states[:, 2] == state, :2].mean(axis=1) for state in (S1, S2))
    sound = simulate_ear(record.read(rate_hz), rate_hz, channel, rng, s1_s=s1_s, s2_s=s2_s)
    return sound, states + np.array([channel.delay_s, channel.delay_s, 0])
