"""Waves made by others, for checking only: nothing may be trained or tuned on them."""

from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from ml.datasets.records import DatasetError
from signals.audio import Floats

TREE_RATE_HZ = 500
VENOUS_RATE_HZ = 125


@dataclass(frozen=True, eq=False)
class TreeBeat:
    """The computed pressure after one ejection, in the ADAN56 network (Boileau et al., 2015)."""

    wrist: Floats
    neck: Floats
    path_m: float


@dataclass(frozen=True, eq=False)
class VenousRecord:
    """A surgical patient's real arterial and central venous pressure, taken together."""

    arterial: Floats
    venous: Floats


def load_tree_beats(data_dir: Path) -> list[TreeBeat]:
    """Empty if the set is not there."""
    files = _read(data_dir / "arterial_tree", "waves", "path_m")
    return [TreeBeat(waves[0], waves[1], float(path_m)) for waves, path_m in files]


def load_venous(data_dir: Path) -> list[VenousRecord]:
    """Empty if the set is not there."""
    return [VenousRecord(*waves) for (waves,) in _read(data_dir / "venous_pressure", "waves")]


def _read(folder: Path, *keys: str) -> list[list[Floats]]:
    files = []
    for path in sorted(folder.glob("*.npz")):
        try:
            with np.load(path) as arrays:
                files.append([arrays[key].astype(np.float64) for key in keys])
        except (OSError, EOFError, KeyError, ValueError, BadZipFile) as error:
            raise DatasetError(f"{path} should hold the arrays {', '.join(keys)}.") from error
    return files
