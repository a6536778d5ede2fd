"""The real earphone cycles that the authors of Asclepius (Chen et al. 2024) published.

They calibrate the simulator and check the reconstruction. Nothing is trained on them.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ml.datasets.records import DatasetError, Record, find_folder
from signals.audio import Floats, resample

_RATE_HZ = 48_000


@dataclass(frozen=True, eq=False)
class Cycle:
    """One heartbeat, repeated into a recording."""

    name: str
    period_s: float
    ear: Floats
    chest: Floats
    published: Floats
    """The authors' own reconstruction."""


def load_cycles(data_dir: Path, rate_hz: int, repeats: int = 20) -> list[Cycle]:
    """Each `NAME_ear.wav` with its `_chest` and `_published`, without their zero padding."""
    folder = find_folder(data_dir, ["asclepius"], holding="*_published.wav", title="Asclepius")
    cycles = []
    for path in sorted(folder.glob("*_published.wav")):
        name = path.stem.removesuffix("_published")
        sounds = [
            Record(name, folder / f"{name}_{part}.wav", "asclepius").read(_RATE_HZ)
            for part in ("ear", "chest", "published")
        ]
        count = len(np.trim_zeros(sounds[0], "b"))
        if count == 0:
            raise DatasetError(f"{folder / name}_ear.wav is silent.")
        repeated = (resample(np.tile(x[:count], repeats), _RATE_HZ, rate_hz) for x in sounds)
        cycles.append(Cycle(name, count / _RATE_HZ, *repeated))
    return cycles
