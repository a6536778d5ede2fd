"""A folder of WFDB or EDF records, each holding an ear beside an ECG or a stethoscope."""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from ml.datasets.roles import RoleNames, Roles, assign_roles
from signals.audio import Audio
from signals.decode import AudioError, ChannelChoiceError, limits
from signals.decode.records.finding import find_records
from signals.decode.records.opening import open_record
from signals.decode.records.sound import Span, read_audio

_PIECE_S = 60
_SHORTEST_PIECE_S = 15


@dataclass(frozen=True)
class ResearchRecord:
    person: str
    path: Path
    names: tuple[str, ...]
    roles: Roles
    duration_s: float

    def pieces(self) -> list[Span]:
        """One minute each. A short remainder joins the minute before it."""
        count = max(1, math.floor((self.duration_s - _SHORTEST_PIECE_S) / _PIECE_S) + 1)
        return list(pairwise([*range(0, count * _PIECE_S, _PIECE_S), self.duration_s]))

    def read(self, indices: Sequence[int], span_s: Span, max_rate_hz: int) -> Audio:
        with open_record(self.path) as record:
            assert record is not None
            return read_audio(record, indices, max_rate_hz=max_rate_hz, span_s=span_s)


@dataclass(frozen=True)
class LeftOut:
    path: Path
    reason: str


def load_research_records(
    folder: Path, given: RoleNames, *, need_stethoscope: bool = False
) -> tuple[list[ResearchRecord], list[LeftOut]]:
    """The usable records at any depth, and the rest. Says which signals it takes for what."""
    paths = find_records(folder)
    records, left_out = [], list(_listed_but_absent(folder, paths))
    for path in paths:
        try:
            records.append(_load(folder, path, given, need_stethoscope))
        except (AudioError, OSError) as error:
            left_out.append(LeftOut(path, str(error)))
    for choice in dict.fromkeys(record.roles.describe(record.names) for record in records):
        count = sum(record.roles.describe(record.names) == choice for record in records)
        print(f"{choice} Records: {count}.", file=sys.stderr)
    for reason in dict.fromkeys(each.reason for each in left_out):
        first, *others = (each.path for each in left_out if each.reason == reason)
        more = f" and {len(others)} more" if others else ""
        print(f"Left out {first}{more}. {reason}", file=sys.stderr)
    return records, left_out


def _load(folder: Path, path: Path, given: RoleNames, need_stethoscope: bool) -> ResearchRecord:
    with open_record(path) as record:
        if record is None:
            raise AudioError("This is a sound file, not a record.")
        roles = assign_roles(record.names, given)
        if roles.stethoscope is None and (need_stethoscope or roles.ecg is None):
            flags = "--stethoscope" if need_stethoscope else "--ecg or --stethoscope"
            raise ChannelChoiceError(f"Name the reference signal with {flags}.", record.names)
        for index in roles.ears:  # finds a missing signal file
            record.read(index, 0, 1)
        limits.check_not_too_short(record.duration_s, damaged=record.truncated)
        return ResearchRecord(_person(folder, path), path, record.names, roles, record.duration_s)


def _person(folder: Path, path: Path) -> str:
    """The name less its last part. A name with one part is the person's, unless a folder is."""
    if person := path.stem.rpartition("_")[0]:
        return person
    folders = [part for part in path.relative_to(folder).parts[:-1] if part != "data"]
    return folders[0] if folders else path.stem


def _listed_but_absent(folder: Path, paths: Sequence[Path]) -> Iterator[LeftOut]:
    if not (folder / "RECORDS").is_file():
        return
    present = {name for path in paths for name in (path.name, path.stem, path.parent.name)}
    for line in (folder / "RECORDS").read_text("utf-8-sig", "replace").split():
        if Path(line).name not in present:
            yield LeftOut(folder / line, "It is listed in RECORDS, but is not in the folder.")
