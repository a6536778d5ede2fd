"""Chest recordings through a simulated path, the same way every time."""

import zlib
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

from ml.datasets.chest import S1, S2, ChestRecord
from ml.datasets.records import Record
from signals.audio import Floats
from signals.simulate import check_channels
from signals.simulate.check_channels import RATE_HZ
from signals.simulate.ear_channel import EarChannel, simulate_ear
from signals.simulate.real_ear import RealEar

Route = Literal[
    "chest",
    "real ear",
    "real ear, two minutes",
    "real ear, 10 dB quieter",
    "real ear, 20 dB quieter",
    "damped ear",
    "linear ear",
    "phone",
    "harsh phone",
    "weak sensor",
    "low-passed",
]
"""Training uses the damped ear's family, and calibration that and the real ear's."""

_LOOPED_S = 120


def _real_ear(noise_db: float, chest: Floats, rng: np.random.Generator) -> Floats:
    ear = RealEar(noise_db=noise_db, hum_db=noise_db, mains_hz=rng.choice([50, 60]))
    return ear.hear(chest, RATE_HZ, rng)


_PATHS: dict[Route, Callable[[Floats, np.random.Generator], Floats]] = {
    "real ear": partial(_real_ear, 0),
    "real ear, two minutes": partial(_real_ear, 0),
    "real ear, 10 dB quieter": partial(_real_ear, -10),
    "real ear, 20 dB quieter": partial(_real_ear, -20),
    "linear ear": check_channels.linear_ear,
    "phone": check_channels.coded_phone,
    "harsh phone": check_channels.harsh_phone,
    "weak sensor": check_channels.weak_sensor,
    "low-passed": check_channels.low_passed,
}


def by_route(record: ChestRecord, route: Route, seed: int) -> tuple[Floats, Floats]:
    """The record's sound at `RATE_HZ` after the route, and its annotated states."""
    if route == "damped ear":
        return through_ear(record, RATE_HZ, seed)
    return send(record.read(RATE_HZ), route, record_generator(record, seed)), record.states()


def send(chest: Floats, route: Route, rng: np.random.Generator) -> Floats:
    """Return sound at `RATE_HZ` after any route but the damped ear, which needs its beats."""
    if route == "real ear, two minutes":
        chest = np.resize(chest, _LOOPED_S * RATE_HZ)
    return chest if route == "chest" else _PATHS[route](chest, rng)


def through_ear(record: ChestRecord, rate_hz: int, seed: int) -> tuple[Floats, Floats]:
    """The record's sound in a random ear, and its annotated states moved by that ear's delay."""
    rng = record_generator(record, seed)
    channel, states = EarChannel.random(rng), record.states()
    s1_s, s2_s = (states[states[:, 2] == state, :2].mean(axis=1) for state in (S1, S2))
    sound = simulate_ear(record.read(rate_hz), rate_hz, channel, rng, s1_s=s1_s, s2_s=s2_s)
    return sound, states + np.array([channel.delay_s, channel.delay_s, 0])


def record_generator(record: Record, seed: int) -> np.random.Generator:
    """Return random numbers that depend on this record and the seed alone."""
    return np.random.default_rng([seed, zlib.crc32(record.name.encode())])
