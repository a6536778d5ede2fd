"""A ZIP archive that holds one record, which is how a WFDB record's files are uploaded."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from signals.decode import limits
from signals.decode.limits import AudioError
from signals.decode.records.finding import RECORD_SUFFIXES, find_records

_MAX_FILES = 2000
_BLOCK_BYTES = 1 << 20


def holds_record(file: IO[bytes]) -> bool:
    """Whether a ZIP archive has a record in it. One that breaks a limit is refused."""
    with _opened(file) as archive:
        return any(name.suffix.lower() in RECORD_SUFFIXES for name in _members(archive))


def unpack_record(path: Path, folder: Path, *, starts_only: bool) -> Path:
    """Unpack into an empty folder, and return the record. Headers need only `starts_only`."""
    with path.open("rb") as file, _opened(file) as archive:
        for name, member in _members(archive).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as packed, (folder / name).open("wb") as unpacked:
                while block := packed.read(_BLOCK_BYTES):  # never more than its stated size
                    unpacked.write(block)
                    if starts_only:
                        break
    records = find_records(folder)
    if len(records) != 1:
        names = ", ".join(record.name for record in records[:5])
        raise AudioError(
            f"The ZIP archive holds {len(records)} records ({names}). Send one in each archive."
        )
    return records[0]


@contextmanager
def _opened(file: IO[bytes]) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(file) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, ValueError) as error:
        raise AudioError(
            "This is not an audio file: it is a ZIP archive, and is damaged. Make it again."
        ) from error
    except NotImplementedError as error:
        raise _unusual() from error


def _members(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    members = {}
    for member in archive.infolist():
        name = PurePosixPath(member.filename.replace("\\", "/"))
        if name.is_absolute() or ".." in name.parts or ":" in member.filename:
            raise AudioError(f"The ZIP archive names “{name}”, which is outside its folder.")
        if member.flag_bits & 1:
            raise AudioError("The ZIP archive has a password. Make it again without one.")
        # The other methods inflate a block without bound, whatever size is stated.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise _unusual()
        if not member.is_dir() and not any(p.startswith((".", "__MACOSX")) for p in name.parts):
            members[name] = member
    if len(members) > _MAX_FILES:
        raise AudioError(f"The ZIP archive holds more than the limit of {_MAX_FILES} files.")
    if sum(member.file_size for member in members.values()) > limits.MAX_BYTES:
        raise AudioError(
            f"Unpacked, the ZIP archive is larger than the limit of {limits.MAX_BYTES >> 20} MB. "
            "Send a shorter record, or fewer signals."
        )
    return members


def _unusual() -> AudioError:
    return AudioError("The ZIP archive uses an unusual compression. Make it again with Deflate.")
