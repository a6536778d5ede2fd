"""WAV and AIFF, through libsndfile."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
import soundfile

from signals.audio import Floats
from signals.decode import limits
from signals.decode.source import Faults, Source
from signals.decode.trailer import end_of_sound

_BLOCK_FRAMES = 1 << 16
_UNKNOWN_LENGTHS = (0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000, 0x80000000)
_LOSSLESS = ("PCM", "FLOAT", "DOUBLE")


class _Patched(io.RawIOBase):
    """A view of a file with a few bytes replaced. The file itself is never changed."""

    def __init__(self, file: IO[bytes], offset: int, patch: bytes) -> None:
        self._file, self._offset, self._patch = file, offset, patch

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()

    def readinto(self, buffer: Any) -> int:
        start = self._file.tell()
        data = bytearray(self._file.read(len(buffer)))
        for index, byte in enumerate(self._patch, self._offset - start):
            if 0 <= index < len(data):
                data[index] = byte
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def open_pcm(file: IO[bytes], size_bytes: int) -> Iterator[Source]:
    faults = Faults()
    view = _with_true_length(file, size_bytes, faults)
    view.seek(0)
    with soundfile.SoundFile(view) as sound:
        limits.check_format(rate_hz=sound.samplerate, channels=sound.channels)
        limits.check_not_too_long(sound.frames / sound.samplerate)
        yield Source(
            rate_hz=sound.samplerate,
            channels=sound.channels,
            lossy=not sound.subtype.startswith(_LOSSLESS),
            blocks=_blocks(sound),
            faults=faults,
            speech_codec=sound.subtype == "GSM610",
        )


def _blocks(sound: soundfile.SoundFile) -> Iterator[Floats]:
    """NumPy scales 16-bit samples several times faster than libsndfile does."""
    short = sound.subtype == "PCM_16"
    for start in range(0, sound.frames, _BLOCK_FRAMES):
        count = min(_BLOCK_FRAMES, sound.frames - start)
        block = sound.read(count, dtype="int16" if short else "float32", always_2d=True)
        if not len(block):
            return
        yield block * np.float32(2**-15) if short else block


def _with_true_length(file: IO[bytes], size_bytes: int, faults: Faults) -> IO[bytes] | _Patched:
    """Compare the sound chunk's stated length with the file, and mend one that is too short."""
    file.seek(0)
    magic = file.read(12)[:4]
    order = ">" if magic in (b"FORM", b"RIFX") else "<"
    long_length = None
    for _ in range(1000):
        header = file.read(8)
        if len(header) < 8:
            break
        name, length = struct.unpack(f"{order}4sI", header)
        start = file.tell()
        if name == b"ds64" and len(sizes := file.read(16)) == 16:
            long_length = (start + 8, struct.unpack("<8xQ", sizes)[0])
        if name in (b"data", b"SSND"):
            offset, stated = long_length or (start - 4, length)
            present = size_bytes - start
            if present and (stated in _UNKNOWN_LENGTHS or (stated == 0 and not _at_chunk(file))):
                faults.unfinished_header = True
                return _Patched(file, offset, struct.pack(f"{order}I", present))
            faults.truncated = stated > present
            whole = end_of_sound(file, start + stated, size_bytes, order) - start
            if whole > stated and magic != b"BW64":
                faults.stale_header = True
                return _Patched(file, offset, struct.pack(f"{order}I", whole))
            return _Patched(file, 0, b"RF64") if magic == b"BW64" else file
        file.seek(start + length + length % 2)
    return file


def _at_chunk(file: IO[bytes]) -> bool:
    """Whether tags follow, as they do after a sound chunk that really is empty."""
    return file.read(4) in (b"LIST", b"id3 ", b"ID3 ")
