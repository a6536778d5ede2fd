"""Opening a record, whichever of its forms a path names."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import soundfile

from signals.decode.containers import BDF, EDF, ZIP, Container, LoneHeaderError, identify
from signals.decode.limits import AudioError
from signals.decode.records.archive import unpack_record
from signals.decode.records.edf_signals import open_edf
from signals.decode.records.finding import SIGNAL_SUFFIXES, header_of
from signals.decode.records.record import Record
from signals.decode.records.wfdb_signals import open_wfdb

_WFDB = Container("WFDB", "", ".hea")


@contextmanager
def open_record(path: Path, *, names_only: bool = False) -> Iterator[Record | None]:
    """The record, or None for an ordinary sound file. No limit on length applies here.

    With `names_only`, an archive's samples are not unpacked, and must not be read.
    """
    if path.suffix.lower() in SIGNAL_SUFFIXES:
        path = header_of(path) or path
    container = _container(path)
    if container == ZIP:
        with tempfile.TemporaryDirectory() as folder:
            inner = unpack_record(path, Path(folder), starts_only=names_only)
            yield _open(inner, _container(inner))
    else:
        yield None if container.demuxer else _open(path, container)


def _container(path: Path) -> Container:
    try:
        with path.open("rb") as file:
            return identify(file)
    except AudioError as error:
        if isinstance(error, LoneHeaderError) or path.suffix.lower() == ".hea":
            return _WFDB
        if path.suffix.lower() in SIGNAL_SUFFIXES:
            raise AudioError(
                "This is not an audio file. If it is a WFDB signal file, put its header, "
                f"{path.stem}.hea, beside it."
            ) from error
        raise


def _open(path: Path, container: Container) -> Record:
    if container not in (_WFDB, EDF, BDF):
        raise AudioError(f"{path.name} is not a record, but a {container.name} file.")
    try:
        return open_wfdb(path) if container == _WFDB else open_edf(path)
    except (ValueError, ArithmeticError, soundfile.SoundFileError) as error:
        raise AudioError(
            f"The {container.name} record is damaged or incomplete, and cannot be read."
        ) from error
