"""Finding the recordings in a folder."""

from contextlib import suppress
from pathlib import Path

from signals.decode.containers import identify
from signals.decode.limits import AudioError
from signals.decode.records.finding import RECORD_SUFFIXES, SIGNAL_SUFFIXES, find_records

_SOUND_SUFFIXES = (
    *(".wav", ".aif", ".aiff", ".flac", ".mp3", ".aac", ".m4a", ".mp4", ".mov", ".3gp"),
    *(".ogg", ".oga", ".opus", ".webm", ".caf", ".amr", ".wma"),
)


def is_recording(path: Path) -> bool:
    """Say whether a file's name or its first bytes are a recording's. It may yet be damaged."""
    if path.suffix.lower() in (*_SOUND_SUFFIXES, *RECORD_SUFFIXES):
        return True
    with suppress(AudioError, OSError), path.open("rb") as file:
        return bool(identify(file))
    return False


def find_recordings(folder: Path, *, prefer_records: bool = False) -> list[Path]:
    """List in order the sound files and records under a folder, less hidden ones.

    PhysioNet describes each sound file with a WFDB header of the same name. Only the sound is
    listed, or with `prefer_records` only the header, which names its signals.
    """
    records = find_records(folder)
    sounds = [
        path
        for path in folder.rglob("*")
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
        if path.suffix.lower() not in RECORD_SUFFIXES and path.is_file() and is_recording(path)
    ]
    headers = {path.with_suffix(""): path for path in records if path.suffix.lower() == ".hea"}
    # A signal file's first samples can pass for the start of an MP3.
    sounds = [path for path in sounds if not headers or path.suffix.lower() not in SIGNAL_SUFFIXES]
    described = [path for path in sounds if path.with_suffix("") in headers]
    twins = described if prefer_records else [headers[path.with_suffix("")] for path in described]
    return sorted({*sounds, *records} - {*twins})
