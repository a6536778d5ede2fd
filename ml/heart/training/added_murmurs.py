"""Real murmur sound added to healthy hearts at known levels, to find the faintest that shows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ml.datasets.chest import ChestRecord, whole_cycles
from ml.datasets.records import DatasetError
from ml.heart.track import follow_heart, heart_model
from signals.audio import Floats
from signals.pcg.features import RATE_HZ, prepare
from signals.simulate.added_sounds import LESIONS, murmur_at_level, murmur_texture


class Host(NamedTuple):
    """A healthy chest recording at `RATE_HZ`, and the sound of someone else's murmur."""

    record: ChestRecord
    sound: Floats
    cycles_s: Floats
    texture: Floats

    def with_murmur(self, lesion: str, level_db: float) -> Floats:
        added = murmur_at_level(LESIONS[lesion], level_db, self.sound, self.cycles_s, self.texture)
        return self.sound + added


def hosts(records: Sequence[ChestRecord], count: int, seed: int) -> Iterator[Host]:
    """Yield up to `count` of the healthy records, each with a loud murmur from its own fold."""
    rng, model = np.random.default_rng([seed, 7]), heart_model("chest")
    healthy = [each for each in records if each.visit_murmur == "Absent" or each.abnormal is False]
    loud = [each for each in records if each.murmur_grade == 3 and each.states_path]
    donors = [each for each in loud if len(whole_cycles(each.states()))]
    if not donors:
        raise DatasetError("CirCor holds no annotated grade III murmur among these people.")
    for record in healthy[:: max(1, len(healthy) // count)]:
        sound = prepare(record.read(RATE_HZ), RATE_HZ)[: 30 * RATE_HZ]
        track = follow_heart(sound, model)
        if track.usable and not track.pulse:
            own = [each for each in donors if each.fold == record.fold] or donors
            donor = own[rng.integers(len(own))]
            cycles_s = whole_cycles(donor.states())
            texture = murmur_texture(donor.read(RATE_HZ), cycles_s, len(sound), rng)
            yield Host(record, sound, track.beats.cycles_s, texture)
