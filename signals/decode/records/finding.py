"""Finding records among files."""

from contextlib import suppress
from pathlib import Path

from signals.decode.limits import AudioError
from signals.decode.records.wfdb_header import file_beside, read_header

RECORD_SUFFIXES = (".hea", ".edf", ".bdf")
SIGNAL_SUFFIXES = (".dat", ".mat")


def find_records(folder: Path) -> list[Path]:
    """Every record under a folder, less hidden files and the segments of other records."""
    paths = [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in RECORD_SUFFIXES
        and path.is_file()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    segments = set()
    for path in paths:
        if path.suffix.lower() == ".hea":
            with suppress(AudioError, OSError):  # opening it will say what is wrong
                named = {file_beside(path, f"{name}.hea") for name, _ in read_header(path).segments}
                segments |= named - {path}
    return [path for path in paths if path not in segments]


def header_of(signal_file: Path) -> Path | None:
    """The header beside a WFDB signal file that names it."""
    headers = sorted(signal_file.parent.glob("*.[hH][eE][aA]"))
    for path in sorted(headers, key=lambda header: header.stem != signal_file.stem):
        with suppress(AudioError, OSError):
            if any(file_beside(path, s.file) == signal_file for s in read_header(path).signals):
                return path
    return next((path for path in headers if path.stem == signal_file.stem), None)
