"""Sending chest recordings through simulated ears and the reconstruction, and screening both."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ml.core.committee import held_out_fold
from ml.datasets.records import Record
from ml.datasets.simulated_ear import Route
from ml.heart.pipeline import analyze_heart
from ml.reconstruction.pipeline import reconstruct_stages
from signals.audio import Audio, resample
from signals.pcg.ear_input import RATE_HZ
from signals.pcg.similarity import Similarity, compare, match_between_sounds
from signals.simulate import check_channels
from signals.simulate.ear_channel import EarChannel, simulate_ear

ROUTES: tuple[Route, ...] = ("linear ear", "damped ear")
_LONGEST = 30 * RATE_HZ


@dataclass(frozen=True)
class Trial:
    """One chest recording, sent through one random channel and reconstructed."""

    record: Record
    route: Route
    pulse: bool
    stages: Sequence[Similarity]
    """The raw ear sound, stage one and stage two, each against the chest sound."""
    between_sounds: Sequence[float]
    murmur_before: bool
    murmur_in_ear: bool
    murmur_after: bool
    """False too if the screen refuses the reconstruction."""

    @property
    def person(self) -> str:
        return self.record.person


def run_trials(record: Record, seed: int, channels: int) -> list[Trial]:
    """No trials if the chest recording itself is refused: then there is nothing to restore."""
    chest = record.read(RATE_HZ)[:_LONGEST]
    with held_out_fold(record.fold):
        original = analyze_heart(Audio.mono(chest, RATE_HZ), kind="chest").result
    if original.heard != "sounds":
        return []
    s1_s, s2_s = np.array(original.s1_s), np.array(original.s2_s)
    rng = np.random.default_rng([seed, zlib.crc32(record.name.encode())])
    trials = []
    for route in ROUTES * channels:
        channel = EarChannel.random(rng)
        if route == "damped ear":
            ear = simulate_ear(chest, RATE_HZ, channel, rng, s1_s=s1_s, s2_s=s2_s)
        else:
            fast = check_channels.linear_ear(resample(chest, RATE_HZ, check_channels.RATE_HZ), rng)
            ear = resample(fast, check_channels.RATE_HZ, RATE_HZ)
        sounds = [ear, *reconstruct_stages(ear)]
        stages = [compare(sound, chest, RATE_HZ) for sound in sounds]
        with held_out_fold(record.fold):
            in_ear = analyze_heart(Audio.mono(ear, RATE_HZ), kind="ear").result
            after = analyze_heart(Audio.mono(sounds[-1], RATE_HZ), kind="chest").result
        between = [
            match_between_sounds(sound, chest, stage.lag_s, np.concatenate([s1_s, s2_s]))
            for sound, stage in zip(sounds, stages, strict=True)
        ]
        found = (result.murmur == "present" for result in (original, in_ear, after))
        pulse = route == "damped ear" and channel.pulse is not None
        trials.append(Trial(record, route, pulse, stages, between, *found))
    return trials
