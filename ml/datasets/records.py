"""What the data sets have in common: sound files, people and the split between them."""

import csv
import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Literal, TypeVar

import numpy as np
import soundfile

from signals.audio import Floats, resample

Split = Literal["train", "validation", "test"]
SPLITS: tuple[Split, ...] = ("train", "validation", "test")
FOLDS = 5
SOUND_SUFFIXES = (".flac", ".wav", ".ogg")
_DEAL: list[Split] = [
    "test" if turn in (1, 8, 15) else "validation" if turn in (3, 11, 18) else "train"
    for turn in range(20)
]


class DatasetError(Exception):
    """A data set is missing, or is not laid out as its publisher lays it out."""


@dataclass(frozen=True)
class Record:
    """A sound file, and the person or source that it came from."""

    name: str
    path: Path
    person: str
    split: Split = field(default="train", kw_only=True)
    """Loaders set it with `split_by_person`."""
    fold: int = field(default=0, kw_only=True)
    """The person's place among `FOLDS` for cross-validation, which cut across the splits."""

    def read(self, rate_hz: int) -> Floats:
        """The first channel, as float32 at the given rate."""
        try:
            samples, own_rate_hz = soundfile.read(self.path, dtype="float32", always_2d=True)
        except soundfile.LibsndfileError as error:
            raise DatasetError(f"{self.path} cannot be read as sound: {error}") from error
        return resample(np.ascontiguousarray(samples[:, 0]), own_rate_hz, rate_hz)


AnyRecord = TypeVar("AnyRecord", bound=Record)


def split_by_person(
    records: Sequence[AnyRecord], stratum: Callable[[AnyRecord], str], split: Split | None
) -> list[AnyRecord]:
    """The records of one split, or of all: 70% of people train, 15% validate and 15% test.

    The people of each stratum are dealt out in the order of their names' hashes, so that even a
    small class reaches every split. Adding people to a data set deals it anew.
    """
    strata: dict[str, str] = {}
    for record in records:
        strata[record.person] = max(strata.get(record.person, ""), stratum(record))
    counters = {name: count() for name in strata.values()}
    people = sorted(strata, key=lambda person: hashlib.sha256(person.encode()).digest())
    turns = {person: next(counters[strata[person]]) for person in people}
    dealt = [
        replace(each, split=_DEAL[turns[each.person] % len(_DEAL)], fold=turns[each.person] % FOLDS)
        for each in records
    ]
    return [record for record in dealt if split in (None, record.split)]


def find_folder(data_dir: Path, names: Iterable[str], *, holding: str, title: str) -> Path:
    """The data set's folder: `data_dir` itself, a folder named for it, or a version inside that."""
    names = list(names)
    candidates = [data_dir]
    for name in names:
        for folder in sorted(data_dir.glob(f"{name}*")):
            candidates += [folder, *sorted(folder.glob("[0-9].*"))]
    for folder in candidates:
        if any(folder.glob(holding)):
            return folder
    raise DatasetError(f"{title} is not in {data_dir}: expected {names[0]}/{holding}.")


def sound_files(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.glob("*")
        if path.suffix.lower() in SOUND_SUFFIXES and not path.name.startswith(".")
    )


def read_rows(path: Path, *, delimiter: str = ",") -> list[list[str]]:
    """A table's rows that are not blank, with each cell stripped."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise DatasetError(f"{path} cannot be read: {error.strerror}.") from error
    utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = content.decode("utf-16" if utf16 else "utf-8-sig", errors="replace")
    try:
        rows = list(csv.reader(text.splitlines(), delimiter=delimiter))
    except csv.Error as error:
        raise DatasetError(f"{path} is not a table: {error}.") from error
    return [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]


def read_table(path: Path, columns: Iterable[str]) -> Iterator[dict[str, str]]:
    """The rows of a CSV file whose header has at least the given columns."""
    header, *rows = read_rows(path) or [[]]
    if missing := [column for column in columns if column not in header]:
        raise DatasetError(f"{path} lacks the columns: {', '.join(missing)}.")
    for row in rows:
        if len(row) != len(header):
            raise DatasetError(
                f"{path}: the row for {row[0]} has {len(row)} cells, and the header {len(header)}."
            )
        yield dict(zip(header, row, strict=True))
