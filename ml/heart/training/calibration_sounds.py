"""The recordings on which the screen is calibrated: real chests, as they are and through paths."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ml.datasets.chest import ChestRecord, load_circor, load_physionet
from ml.datasets.simulated_ear import record_generator
from signals.audio import Floats, resample
from signals.pcg.picture import TREBLE_RATE_HZ
from signals.pcg.quality import Kind
from signals.simulate.channels import RATE_HZ, Family, through

FAMILIES: dict[Kind, tuple[Family, ...]] = {
    "chest": ("hissing", "phone", "voice_phone", "stethoscope"),
    "ear": ("real_ear", "resonant_ear", "real_ear", "damped_ear", "real_ear", "resonant_ear"),
}
LONG_EXAM_SHARE, LONG_EXAM_S = 0.2, (45, 130)
"""Of the ear exams, which go on while more beats help."""
_LONGEST_S = 30


class PathSound(NamedTuple):
    record: ChestRecord
    family: Family | None
    """None is the recording as it is."""
    samples: Floats
    """At `TREBLE_RATE_HZ`."""


def calibration_records(data_dir: Path) -> list[ChestRecord]:
    """Return CirCor and a sample of PhysioNet's healthy adults, without the test people.

    PhysioNet's set e is most of that data set, so less of it is taken.
    """
    children = [record for record in load_circor(data_dir) if record.split != "test"]
    adults = [r for r in load_physionet(data_dir) if r.split != "test" and r.abnormal is False]
    in_e = [record for record in adults if record.subset == "e"]
    return children + [record for record in adults if record.subset != "e"][::2] + in_e[::6]


def as_recorded(records: Sequence[ChestRecord]) -> Iterator[PathSound]:
    for record in records:
        yield PathSound(record, None, record.read(TREBLE_RATE_HZ))


def through_paths(records: Sequence[ChestRecord], kind: Kind, seed: int) -> Iterator[PathSound]:
    """Yield each murmur through every path of this kind, and each other record through one.

    Some are looped first, as a long examination would be, so that the path's noise averages out.
    """
    families = FAMILIES[kind]
    for record in records:
        if record.visit and not record.murmur and record.visit_murmur != "Absent":
            continue
        rng, chest = record_generator(record, seed + 1), record.read(RATE_HZ)
        for family in families if record.murmur else [families[rng.integers(len(families))]]:
            sound = chest[: _LONGEST_S * RATE_HZ]
            if kind == "ear" and rng.random() < LONG_EXAM_SHARE:
                sound = np.resize(sound, round(rng.uniform(*LONG_EXAM_S) * RATE_HZ))
            heard, _ = through(family, sound, rng)
            yield PathSound(record, family, resample(heard, RATE_HZ, TREBLE_RATE_HZ))
