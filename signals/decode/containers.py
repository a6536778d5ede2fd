"""Telling a file's container from its first bytes.

Only the containers named here ever reach a decoder, and FFmpeg is told which one it has: left to
guess, it would follow a playlist to other files and hosts.
"""

from dataclasses import dataclass
from typing import IO

from signals.decode import wording
from signals.decode.limits import AudioError
from signals.decode.records.archive import holds_record
from signals.decode.records.wfdb_header import looks_like_header
from signals.messages import Message


class LoneHeaderError(AudioError):
    """A WFDB header, which is of no use away from its folder."""


@dataclass(frozen=True)
class Container:
    name: str
    demuxer: str
    """FFmpeg's name for it. A record has none."""
    suffix: str


WAV = Container("WAV", "wav", ".wav")
AIFF = Container("AIFF", "aiff", ".aiff")
FLAC = Container("FLAC", "flac", ".flac")
MP3 = Container("MP3", "mp3", ".mp3")
AAC = Container("AAC", "aac", ".aac")
MP4 = Container("MP4", "mov", ".mp4")
OGG = Container("Ogg", "ogg", ".ogg")
WEBM = Container("WebM", "matroska", ".webm")
CAF = Container("CAF", "caf", ".caf")
AMR = Container("AMR", "amr", ".amr")
WMA = Container("WMA", "asf", ".wma")
EDF = Container("EDF", "", ".edf")
BDF = Container("BDF", "", ".bdf")
ZIP = Container("ZIP", "", ".zip")

_MAGIC = {
    b"fLaC": FLAC,
    b"OggS": OGG,
    b"\x1a\x45\xdf\xa3": WEBM,
    b"caff": CAF,
    b"#!AMR": AMR,
    b"\x30\x26\xb2\x75\x8e\x66\xcf\x11": WMA,
    b"0       ": EDF,
    b"\xffBIOSEMI": BDF,
}

_OTHER_FILES = {
    b"%PDF": wording.IS_PDF,
    b"\x89PNG": wording.IS_PICTURE,
    b"\xff\xd8\xff": wording.IS_PICTURE,
    b"GIF8": wording.IS_PICTURE,
    b"PK\x03\x04": wording.IS_ARCHIVE,
    b"#EXTM3U": wording.IS_PLAYLIST,
    b"ffconcat": wording.IS_PLAYLIST,
}
_TEXT_MARKS = (b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf")


def identify(file: IO[bytes]) -> Container:
    """The container of a seekable file, which is left at its start."""
    head = _head_after_tags(file)
    file.seek(0)
    if head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE":
        return WAV
    if head[:4] == b"FORM" and head[8:12] in (b"AIFF", b"AIFC"):
        return AIFF
    if head[4:8] in (b"ftyp", b"moov", b"mdat", b"wide"):
        return MP4
    for magic, container in _MAGIC.items():
        if head.startswith(magic):
            return container
    if len(head) > 3 and head[0] == 0xFF:
        if head[1] & 0xF6 == 0xF0:
            return AAC
        if head[1] & 0xE6 in (0xE2, 0xE4):  # MPEG audio frame, layer III or II
            return MP3
    try:
        if head.startswith(b"PK\x03\x04") and holds_record(file):
            return ZIP
        file.seek(0)
        if looks_like_header(file.read(1 << 14)):
            raise LoneHeaderError(wording.LONE_HEADER)
    finally:
        file.seek(0)
    raise AudioError(_refusal(head))


def _head_after_tags(file: IO[bytes]) -> bytes:
    file.seek(0)
    head = file.read(64)
    if not head.startswith(b"ID3") or len(head) < 10:
        return head
    size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(head[6:10])))
    footer = 10 if head[5] & 0x10 else 0
    file.seek(10 + size + footer)
    return file.read(4096).lstrip(b"\0")[:64]


def _refusal(head: bytes) -> Message:
    for magic, what in _OTHER_FILES.items():
        if head.startswith(magic):
            return wording.NOT_AUDIO.fill(what=what)
    if head.startswith(_TEXT_MARKS) or (head and all(9 <= byte < 127 for byte in head)):
        return wording.NOT_AUDIO.fill(what=wording.IS_TEXT)
    return wording.UNKNOWN_FORMAT
