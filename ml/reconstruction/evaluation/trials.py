"""Sending chest recordings through simulated ears and the reconstruction, and scoring them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from ml.core.committee import held_out_fold
from ml.core.runtime import is_replaced
from ml.datasets.records import Record
from ml.datasets.simulated_ear import Route, record_generator, send
from ml.heart.pipeline import analyze_heart
from ml.reconstruction.pipeline import BASELINE_NAME, network_stages, reconstruct, restore
from signals.audio import Audio, Floats, resample
from signals.pcg import ear_input
from signals.pcg.beat_gain import RATE_HZ, cycles_of
from signals.pcg.similarity import Similarity, compare, murmur_contrast_db
from signals.simulate.ear_channel import EarChannel, simulate_ear

ROUTES: tuple[Route, ...] = ("real ear", "linear ear", "damped ear")
SOUNDS = CHEST, RAW, OURS = "Chest", "Raw", "Auricle"
_LONGEST = 30 * RATE_HZ


@dataclass(frozen=True)
class Scores:
    """One sound, against the chest recording that it came from."""

    similarity: Similarity
    contrast_db: float
    treble_db: float
    """Its level from 530 to 700 Hz, against its own from 25 to 400 Hz."""
    has_murmur: bool
    """False too if the screen refuses it."""


@dataclass(frozen=True)
class Trial:
    """One chest recording, sent through one random ear and reconstructed."""

    record: Record
    route: Route
    sounds: Mapping[str, Scores]

    @property
    def person(self) -> str:
        return self.record.person


def baseline(ear: Floats) -> dict[str, Floats]:
    """Return the paper's sound by its name, if `$AURICLE_WEIGHTS_DIR` holds its network."""
    if not is_replaced(BASELINE_NAME):
        return {}
    sound = network_stages(resample(ear, RATE_HZ, ear_input.RATE_HZ), BASELINE_NAME)[-1]
    return {"Asclepius": resample(sound, ear_input.RATE_HZ, RATE_HZ)}


def run_trials(
    record: Record, seed: int, channels: int, routes: Sequence[Route] = ROUTES
) -> list[Trial]:
    """Return no trials if the chest recording itself is refused: there is nothing to restore."""
    chest = record.read(RATE_HZ)[:_LONGEST]
    generators = {route: record_generator(record, seed) for route in routes}
    with held_out_fold(record.fold):
        original = analyze_heart(Audio.mono(chest, RATE_HZ), kind="chest").result
        if original.heard != "sounds":
            return []
        s1_s, s2_s = np.array(original.s1_s), np.array(original.s2_s)
        cycles_s = cycles_of(s1_s, s2_s, len(chest) / RATE_HZ)[:-1]

        def scores(sound: Floats, murmur: str | None) -> Scores:
            similarity = compare(sound, chest, RATE_HZ)
            contrast_db = murmur_contrast_db(sound, RATE_HZ, cycles_s + similarity.lag_s)
            return Scores(similarity, contrast_db, _treble_db(sound), murmur == "present")

        trials, at_the_chest = [], scores(chest, original.murmur)
        for route, rng in [*generators.items()] * channels:
            if route == "damped ear":
                ear = simulate_ear(
                    chest, RATE_HZ, EarChannel.random(rng), rng, s1_s=s1_s, s2_s=s2_s
                )
            else:
                ear = send(chest, route, rng)
            audio = Audio.mono(ear, RATE_HZ)
            heard = analyze_heart(audio, kind="ear", restore=restore)
            ours = (
                heard.sound
                if heard.sound and heard.result.heard == "sounds"
                else reconstruct(audio)
            )
            sounds = {CHEST: at_the_chest, RAW: scores(ear, heard.result.murmur)}
            for name, sound in ({OURS: ours.samples[0]} | baseline(ear)).items():
                screened = analyze_heart(Audio.mono(sound, RATE_HZ), kind="chest").result
                sounds[name] = scores(sound, screened.murmur)
            trials.append(Trial(record, route, sounds))
    return trials


def _treble_db(sound: Floats) -> float:
    hz, power = signal.welch(sound, RATE_HZ)
    treble, whole = (
        power[(hz >= low) & (hz <= high)].sum() for low, high in ((530, 700), (25, 400))
    )
    return float(10 * np.log10(treble / (whole + 1e-30) + 1e-12))
