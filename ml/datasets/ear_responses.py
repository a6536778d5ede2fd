"""Measured paths from an earphone's speaker to a microphone in the ear: PANDAR and ARI."""

import zlib
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from ml.datasets.records import DatasetError
from signals.audio import Floats

RATE_HZ = 48_000


@dataclass(frozen=True, eq=False)
class EarbudFit:
    """One ear of PANDAR (Liebich, Fabry, Jax and Vary), with its publishers' label."""

    person: int
    fit: str
    impulse: Floats


@dataclass(frozen=True, eq=False)
class HeadphoneWearer:
    """One person of the ARI set (Acoustics Research Institute, Austrian Academy of Sciences)."""

    name: str
    impulses: Floats
    """Shaped (wearings, ears, samples). In many, one ear holds only the other side's crosstalk."""


def load_pandar(data_dir: Path) -> list[EarbudFit]:
    arrays = _read(data_dir / "ear_responses" / "pandar.npz", "person", "fit", "ir")
    return [EarbudFit(int(who), str(fit), ir) for who, fit, ir in zip(*arrays, strict=True)]


def load_ari(data_dir: Path, *, held_out: bool) -> list[HeadphoneWearer]:
    """The people kept for testing, about three in ten, or the rest. A name alone decides which."""
    folder = data_dir / "ear_responses" / "ari"
    paths = [
        path
        for path in sorted(folder.glob("[!.]*.npz"))
        if (zlib.crc32(path.stem.encode()) % 10 < 3) == held_out
    ]
    if not paths:
        raise DatasetError(f"The ARI responses are not in {folder}: expected PERSON.npz files.")
    return [HeadphoneWearer(path.stem, _read(path, "ir")[0]) for path in paths]


def _read(path: Path, *names: str) -> list[np.ndarray]:
    try:
        with np.load(path) as arrays:
            return [arrays[name] for name in names]
    except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
        raise DatasetError(
            f"{path} is missing, or is not a NumPy archive of {', '.join(names)}."
        ) from error
