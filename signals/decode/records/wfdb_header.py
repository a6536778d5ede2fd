"""Checking a WFDB header, and finding the files that it names.

The wfdb package opens whatever a path leads to, remote or not, and reads a field that it cannot
parse as its default. So it is only ever given lines that have passed through here.
"""

import json
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from signals.decode.limits import AudioError

MAX_HEADER_BYTES = 1 << 20

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_WHEN = r"(?:\d+[-:./].*|[\d:./\s]*)"
"""The time and date, which nothing here uses, in whatever order and spelling."""
_RECORD = re.compile(
    rf"[^\s/]+(?:/(?P<segments>\d+))?\s+(?P<signals>\d+)"
    rf"(?:\s+(?P<rate>{_NUMBER})(?:/\S+)?(?:\s+(?P<frames>\d+)(?:\s+{_WHEN})?)?)?"
)
_SIGNAL = re.compile(
    r"(?P<file>\S.*?)\s+(?P<format>\d+)(?:x(?P<per_frame>\d+))?(?::(?P<skew>\d+))?"
    rf"(?:\+(?P<offset>\d+))?(?:\s+(?P<gain>-?{_NUMBER})(?:\((?P<baseline>-?\d+)\))?"
    r"(?:/(?P<unit>\S*))?(?P<numbers>(?:\s+-?\d+){0,5}))?(?:\s+(?P<name>.*))?"
)
_SEGMENT = re.compile(r"(?P<name>\S+)\s+(?P<frames>\d+)")
_LONGEST_LINE = 1000


@dataclass(frozen=True)
class SignalLine:
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    first_value: int
    unit: str
    name: str


@dataclass(frozen=True)
class Header:
    path: Path
    rate_hz: float
    """Of frames, each of which holds one or more samples of every signal."""
    frames: int | None
    signals: tuple[SignalLine, ...]
    segments: tuple[tuple[str, int], ...]
    """Each one's record name and frames. The name `~` is lost time."""


def looks_like_header(start: bytes) -> bool:
    lines = _lines(start)
    if len(lines) < 2 or not _RECORD.fullmatch(lines[0]):
        return False
    return bool(_SIGNAL.fullmatch(lines[1]))


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        content = file.read(MAX_HEADER_BYTES + 1)
    if len(content) > MAX_HEADER_BYTES:
        raise AudioError(f"{path.name} is too large to be a WFDB header.")
    first, *rest = _lines(content) or [""]
    record = _parse(_RECORD, first, path)
    count = int(record["segments"] or record["signals"])
    if not count:
        raise AudioError(f"The record {path.name} holds no signals.")
    if len(rest) != count:
        what = "segments" if record["segments"] else "signals"
        raise AudioError(
            f"The WFDB header {path.name} is damaged: it announces {count} {what} and describes "
            f"{len(rest)}."
        )
    rate_hz, frames = float(record["rate"] or 250), int(record["frames"] or 0) or None
    if record["segments"]:
        segments = [_parse(_SEGMENT, line, path) for line in rest]
        return Header(
            path, rate_hz, frames, (), tuple((s["name"], int(s["frames"])) for s in segments)
        )
    return Header(path, rate_hz, frames, tuple(_signal(line, path) for line in rest), ())


def file_beside(header: Path, name: str) -> Path:
    """Where a file that the header names is, or should be. It may not lie outside its folder."""
    relative = PurePosixPath(name.replace("\\", "/"))
    if relative.is_absolute() or ".." in relative.parts or ":" in name:
        raise AudioError(
            f"The header names “{name}”, which is outside its folder. Put the record's files "
            "beside the header, and name them there without a path."
        )
    path = header.parent / relative
    if not path.exists() and path.parent.is_dir():  # copied from a disk that ignores case
        alike = (each for each in path.parent.iterdir() if each.name.lower() == path.name.lower())
        return next(alike, path)
    return path


def _signal(line: str, path: Path) -> SignalLine:
    fields = _parse(_SIGNAL, line, path)
    file_beside(path, fields["file"])
    _, zero, first_value, *_ = [*map(int, (fields["numbers"] or "").split()), 0, 0, 0]
    return SignalLine(
        file=fields["file"],
        format=int(fields["format"]),
        per_frame=int(fields["per_frame"] or 1) or 1,
        skew=int(fields["skew"] or 0),
        offset=int(fields["offset"] or 0),
        gain=float(fields["gain"] or 0) or 200.0,
        baseline=int(fields["baseline"] or zero),
        first_value=first_value,
        unit=fields["unit"] or "mV",
        name=fields["name"] or "",
    )


def _parse(pattern: re.Pattern[str], line: str, path: Path) -> re.Match[str]:
    if not (match := pattern.fullmatch(line)):
        raise AudioError(
            f"The WFDB header {path.name} is damaged: the line “{line[:80]}” cannot be read."
        )
    return match


def _lines(content: bytes) -> list[str]:
    text = content.decode(json.detect_encoding(content), "replace")
    lines = (" ".join(line.split())[:_LONGEST_LINE] for line in text.rstrip("\x1a").splitlines())
    return [line for line in lines if line and not line.startswith("#")]
