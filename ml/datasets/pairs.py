"""A clinic's own recordings of the same beats through an earphone and a stethoscope."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ml.datasets.records import DatasetError
from ml.datasets.research import ResearchRecord, load_research_records
from ml.datasets.roles import RoleNames
from signals.audio import Floats, resample
from signals.decode import AudioError, decode
from signals.decode.records.finding import RECORD_SUFFIXES, SIGNAL_SUFFIXES
from signals.decode.records.sound import Span

_LAYOUT = "Each person needs a folder, holding NAME_ear.wav beside NAME_chest.wav."


@dataclass(frozen=True)
class Pair:
    person: str
    ear_path: Path
    chest_path: Path

    def read(self, rate_hz: int) -> tuple[Floats, Floats]:
        """The ear's sound and the chest's, not yet aligned: each file's first live channel."""
        return _read(self.ear_path, rate_hz), _read(self.chest_path, rate_hz)


@dataclass(frozen=True)
class RecordPair(Pair):
    """One ear beside the stethoscope, in one piece of a research record. Both paths name it."""

    record: ResearchRecord
    signals: tuple[int, int]
    span_s: Span

    def read(self, rate_hz: int) -> tuple[Floats, Floats]:
        """A piece that cannot be read is silence, which aligns with nothing and so is left out."""
        try:
            ear, chest = (self.record.read([at], self.span_s, 2 * rate_hz) for at in self.signals)
        except AudioError as error:
            print(f"{self.ear_path}, from {self.span_s[0]:g} s: {error}", file=sys.stderr)
            silence = np.zeros(round((self.span_s[1] - self.span_s[0]) * rate_hz), np.float32)
            return silence, silence
        sounds = ear.resampled(rate_hz).samples[0], chest.resampled(rate_hz).samples[0]
        for start_s, end_s in (*ear.gaps_s, *chest.gaps_s):  # or it learns to erase, or to invent
            for sound in sounds:
                sound[round(start_s * rate_hz) : round(end_s * rate_hz)] = 0
        return sounds


def load_pairs(folder: Path, channels: RoleNames | None = None) -> list[Pair]:
    """Every `PERSON/NAME_ear.*` with its `PERSON/NAME_chest.*`, in any format Auricle decodes.

    A folder with no such files gives the pieces of its WFDB and EDF records that hold an ear and
    a stethoscope, which `channels` may name.
    """
    if not folder.is_dir():
        raise DatasetError(f"The folder of pairs {folder} does not exist.")
    pairs = _file_pairs(folder) or _record_pairs(folder, channels or RoleNames())
    if not pairs:
        raise DatasetError(
            f"{folder} holds no pairs. {_LAYOUT} WFDB or EDF records with an ear and a "
            "stethoscope serve too."
        )
    return pairs


def _record_pairs(folder: Path, channels: RoleNames) -> list[Pair]:
    records, _ = load_research_records(folder, channels, need_stethoscope=True)
    return [
        RecordPair(record.person, record.path, record.path, record, (ear, chest), span_s)
        for record in records
        if (chest := record.roles.stethoscope) is not None
        for span_s in record.pieces()
        for ear in record.roles.ears
    ]


def _file_pairs(folder: Path) -> list[Pair]:
    found: dict[tuple[Path, str], dict[str, Path]] = {}
    for path in sorted(folder.rglob("*")):
        name, _, side = path.stem.lower().rpartition("_")
        hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if side not in ("ear", "chest") or hidden or not path.is_file():
            continue
        if path.suffix.lower() in (*RECORD_SUFFIXES, *SIGNAL_SUFFIXES):
            continue
        if path.parent == folder:
            raise DatasetError(f"{path} is in no person's folder. {_LAYOUT}")
        sides = found.setdefault((path.parent, name), {})
        if side in sides:
            raise DatasetError(f"{path} and {sides[side].name} are the same recording. Keep one.")
        sides[side] = path
    pairs = []
    for (parent, _), sides in found.items():
        if len(sides) == 1:
            raise DatasetError(f"{next(iter(sides.values()))} has no partner. {_LAYOUT}")
        pairs.append(Pair(parent.relative_to(folder).parts[0], sides["ear"], sides["chest"]))
    return pairs


def _read(path: Path, rate_hz: int) -> Floats:
    try:
        audio = decode(path, max_rate_hz=2 * rate_hz).audio
    except AudioError as error:
        raise DatasetError(f"{path}: {error}") from error
    channels = audio.distinct_channels()
    if not channels:
        raise DatasetError(f"{path} is silent.")
    return resample(audio.samples[channels[0]], audio.rate_hz, rate_hz)
