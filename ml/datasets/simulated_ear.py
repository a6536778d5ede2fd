"""Chest recordings through a simulated path, the same way every time."""

import zlib
from functools import partial
from typing import Literal

import numpy as np

from ml.datasets.chest import S1, S2, ChestRecord
from signals.audio import Floats
from signals.simulate import check_channels
from signals.simulate.check_channels import RATE_HZ
from signals.simulate.ear_channel import EarChannel, simulate_ear

Route = Literal[
    "chest",
    "damped ear",
    "linear ear",
    "linear ear, brown noise",
    "linear ear, 10 dB quieter",
    "phone",
    "weak sensor",
    "low-passed",
]
"""Only the damped ear is of a family that the networks are trained through."""

_UNTRAINED = {
    "linear ear": check_channels.linear_ear,
    "linear ear, brown noise": partial(check_channels.linear_ear, brown=True),
    "linear ear, 10 dB quieter": partial(check_channels.linear_ear, quieter_db=10),
    "phone": check_channels.coded_phone,
    "weak sensor": check_channels.weak_sensor,
    "low-passed": check_channels.low_passed,
}


def by_route(record: ChestRecord, route: Route, seed: int) -> tuple[Floats, Floats]:
    """The record's sound at `RATE_HZ` after the route, and its annotated states."""
    if route == "damped ear":
        return through_ear(record, RATE_HZ, seed)
    sound = record.read(RATE_HZ)
    if route != "chest":
        sound = _UNTRAINED[route](sound, _generator(record, seed))  # type: ignore[operator]
    return sound, record.states()


def through_ear(record: ChestRecord, rate_hz: int, seed: int) -> tuple[Floats, Floats]:
    """The record's sound in a random ear, and its annotated states moved by that ear's delay."""
    rng = _generator(record, seed)
    channel, states = EarChannel.random(rng), record.states()
    s1_s, s2_s = (states[states[:, 2] == state, :2].mean(axis=1) for state in (S1, S2))
    sound = simulate_ear(record.read(rate_hz), rate_hz, channel, rng, s1_s=s1_s, s2_s=s2_s)
    return sound, states + np.array([channel.delay_s, channel.delay_s, 0])


def _generator(record: ChestRecord, seed: int) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(record.name.encode())])
