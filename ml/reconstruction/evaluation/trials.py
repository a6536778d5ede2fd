"""Sending chest recordings through the simulated ear and the reconstruction, and screening both."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ml.datasets.records import Record
from ml.heart.screening import screen
from ml.heart.track import Track, follow_heart, heart_model
from ml.reconstruction.pipeline import reconstruct_stages
from signals.audio import Audio, Floats
from signals.pcg.ear_input import RATE_HZ
from signals.pcg.features import prepare
from signals.pcg.murmur_band import murmur_band_audible
from signals.pcg.similarity import Similarity, compare, match_between_sounds
from signals.simulate.ear_channel import EarChannel, simulate_ear

_LONGEST = 30 * RATE_HZ


@dataclass(frozen=True)
class Trial:
    """One chest recording, sent through one random channel and reconstructed."""

    record: Record
    pulse: bool
    audible: bool
    stages: Sequence[Similarity]
    """The raw ear sound, stage one and stage two, each against the chest sound."""
    between_sounds: Sequence[float]
    murmur_before: bool
    murmur_after: bool | None
    """None if the screen refuses the reconstruction."""


def run_trials(record: Record, seed: int, channels: int) -> list[Trial]:
    """No trials if the chest recording itself is refused: then there is nothing to restore."""
    chest = record.read(RATE_HZ)[:_LONGEST]
    original, murmur_before = _screened(chest)
    if murmur_before is None:
        return []
    s1_s, s2_s = original.beats.s1_s, original.beats.s2_s
    rng = np.random.default_rng([seed, zlib.crc32(record.name.encode())])
    trials = []
    for _ in range(channels):
        channel = EarChannel.random(rng)
        ear = simulate_ear(chest, RATE_HZ, channel, rng, s1_s=s1_s, s2_s=s2_s)
        sounds = [ear, *reconstruct_stages(ear)]
        stages = [compare(sound, chest, RATE_HZ) for sound in sounds]
        heard_s = s1_s + channel.delay_s, s2_s + channel.delay_s
        trials.append(
            Trial(
                record,
                pulse=channel.pulse is not None,
                audible=murmur_band_audible(Audio.mono(ear, RATE_HZ), *heard_s),
                stages=stages,
                between_sounds=[
                    match_between_sounds(sound, chest, stage.lag_s, np.concatenate([s1_s, s2_s]))
                    for sound, stage in zip(sounds, stages, strict=True)
                ],
                murmur_before=murmur_before,
                murmur_after=_screened(sounds[-1])[1],
            )
        )
    return trials


def _screened(sound: Floats) -> tuple[Track, bool | None]:
    """The sound as a chest recording, and whether it has a murmur: None if it is refused."""
    model = heart_model("chest")
    track = follow_heart(prepare(sound, RATE_HZ), model)
    return track, screen(track, model).murmur_probability >= 0.5 if track.usable else None
