"""WFDB records, whole or in segments, through the wfdb package."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from signals.audio import Floats
from signals.decode.channels import distinct_names
from signals.decode.limits import AudioError
from signals.decode.records.record import Record, Signal
from signals.decode.records.wfdb_header import Header, SignalLine, file_beside, read_header

_SAMPLE_BYTES = {8: 1, 16: 2, 24: 3, 32: 4, 61: 2, 80: 1, 160: 2, 212: 1.5, 310: 4 / 3, 311: 4 / 3}
_FLAC_FORMATS = (508, 516, 524)
_DIFFERENCES = 8
_BLOCK_SAMPLES = 1 << 22


@dataclass(frozen=True)
class _Stretch:
    """One signal in one segment."""

    path: Path
    lines: list[SignalLine]
    """Every signal in that file."""
    column: int
    start_frame: int
    frames: int
    """Those that the file holds, which may be fewer than the header says."""


def open_wfdb(path: Path) -> Record:
    header = read_header(path)
    signals: dict[str, Signal] = {}
    stretches: dict[str, list[_Stretch]] = {}
    sizes: dict[Path, int] = {}
    start = end = 0
    truncated = False
    for segment, stated in _segments(header):
        end = start + (stated or 0)
        if segment is not None:
            held = _stretches(segment, start, stated)
            names = distinct_names([line.name for line in segment.signals])
            for name, line, stretch in zip(names, segment.signals, held, strict=True):
                signal = Signal(name, header.rate_hz * line.per_frame, line.unit)
                if signals.setdefault(name, signal).rate_hz != signal.rate_hz:
                    raise AudioError(f"The rate of “{name}” changes from one segment to the next.")
                stretches.setdefault(name, []).extend([stretch] if stretch else [])
            present = [each for each in held if each and each.path.is_file()]
            sizes |= {each.path: each.path.stat().st_size for each in present}
            truncated |= any(each.frames < (stated or 0) for each in present)
            end = start + max((each.frames for each in present), default=stated or 0)
        start += stated or 0
    if not signals:
        raise AudioError(f"The record {path.name} holds no signals.")

    def read(index: int, first: int, last: int) -> Floats:
        samples = np.full(last - first, np.nan)
        for stretch in list(stretches.values())[index]:
            _fill(samples, first, stretch)
        return samples

    duration_s = end / header.rate_hz
    return Record(tuple(signals.values()), duration_s, sum(sizes.values()), truncated, read)


def _segments(header: Header) -> list[tuple[Header | None, int | None]]:
    if not header.segments:
        return [(header, header.frames)]
    parts: dict[str, Header | None] = {"~": None}
    for name in dict.fromkeys(name for name, _ in header.segments if name != "~"):
        path = file_beside(header.path, f"{name}.hea")
        if not path.is_file():
            raise _missing(path)
        parts[name] = part = read_header(path)
        if part.segments or part.rate_hz != header.rate_hz:
            raise AudioError(f"The segment {path.name} does not fit the record that names it.")
    return [(parts[name], frames) for name, frames in header.segments]


def _stretches(segment: Header, start: int, stated: int | None) -> list[_Stretch | None]:
    files: dict[str, list[SignalLine]] = {}
    columns = []
    for line in segment.signals:
        columns.append(len(files.setdefault(line.file, [])))
        files[line.file].append(line)
    found = {}
    for name, lines in files.items():
        if name != "~" and lines[0].format != 0 and stated != 0:
            path = file_beside(segment.path, name)
            held = _frames_held(path, lines) if path.is_file() else stated or 0
            found[name] = path, min(held, stated or held)
    return [
        _Stretch(found[line.file][0], files[line.file], column, start, found[line.file][1])
        if line.file in found
        else None
        for line, column in zip(segment.signals, columns, strict=True)
    ]


def _frames_held(path: Path, lines: list[SignalLine]) -> int:
    first = lines[0]
    if first.format in _FLAC_FORMATS:
        return max(0, _flac_length(path) - first.offset) // first.per_frame
    if first.format not in _SAMPLE_BYTES:
        raise AudioError(f"{path.name} is in format {first.format}, which WFDB does not define.")
    frame_bytes = _SAMPLE_BYTES[first.format] * sum(line.per_frame for line in lines)
    return int(max(0, path.stat().st_size - first.offset) / frame_bytes)


def _flac_length(path: Path) -> int:
    """The samples that can be reached, which in a truncated file are fewer than it states."""

    def reaches(length: int) -> bool:
        try:
            return len(soundfile.read(path, start=length - 1, frames=1)[0]) == 1
        except soundfile.SoundFileError:
            return False

    low, high = 0, soundfile.info(path).frames
    if reaches(high):
        return int(high)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if reaches(middle) else (low, middle)
    return max(0, low - 1)


def _fill(samples: Floats, first: int, stretch: _Stretch) -> None:
    """Copy in what the stretch holds of `samples`, which start at sample `first` of the signal."""
    line = stretch.lines[stretch.column]
    shift = stretch.start_frame * line.per_frame - first
    begin = max(0, -shift // line.per_frame)
    end = min(stretch.frames, -((shift - len(samples)) // line.per_frame))
    if not stretch.path.is_file() and (begin < end or not stretch.frames):
        raise _missing(stretch.path)
    step = max(1, _BLOCK_SAMPLES // sum(each.per_frame for each in stretch.lines))
    for frame in range(begin, end, step):
        block = _read_frames(stretch, frame, min(end, frame + step))
        at = shift + frame * line.per_frame
        block = block[max(0, -at) : len(samples) - at]
        samples[max(0, at) : max(0, at) + len(block)] = block


def _read_frames(stretch: _Stretch, begin: int, end: int) -> Floats:
    """wfdb gets a header of checked numbers and plain names, in a folder of its own."""
    import wfdb

    line = stretch.lines[stretch.column]
    if any(each.skew > min(stretch.frames, _BLOCK_SAMPLES) for each in stretch.lines):
        raise AudioError("The WFDB header is damaged: a signal's skew is longer than the record.")
    text = f"record {len(stretch.lines)} 1 {stretch.frames}\n" + "".join(
        f"record.dat {line.format}x{each.per_frame}:{each.skew}+{stretch.lines[0].offset} "
        f"{each.gain!r}({each.baseline})/mV 0 0 {each.first_value} 0 0 s{number}\n"
        for number, each in enumerate(stretch.lines)
    )
    origin = 0 if line.format == _DIFFERENCES else begin
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "record.hea").write_text(text, encoding="ascii")
        try:
            (folder / "record.dat").symlink_to(stretch.path.resolve())
        except OSError:  # Windows, without the right to make links
            shutil.copyfile(stretch.path, folder / "record.dat")
        try:
            record = wfdb.rdrecord(
                str(folder / "record"), origin, end, [stretch.column], smooth_frames=False
            )
        except Exception as error:  # wfdb raises bare ones
            raise AudioError(
                f"The signal file {stretch.path.name} is damaged, or does not fit its header."
            ) from error
    return record.e_p_signal[0][(begin - origin) * line.per_frame :]


def _missing(path: Path) -> AudioError:
    return AudioError(f"The record's file {path.name} is missing. It belongs beside the header.")
