"""Packets between an EarACE-style board and the bridge. They are the same over TCP and UDP."""

import json
import struct
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from devices.protocols.pcm import BY_BITS, PcmFormat

VERSION = 1
MAX_BODY_BYTES = 8_192
GAINS_DB = tuple(range(0, 25, 3))
RATES_HZ = (8_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000)

_MAGIC = b"AURB"
_HEADER = struct.Struct("<4sBBH")  # magic, version, kind, length of the body
_CHECK = struct.Struct("<I")
_SOUND = struct.Struct("<HIBBQ")  # run, rate in Hz, channels, bits, first frame


class _Kind(IntEnum):
    STATUS = 1
    SOUND = 2
    SETTINGS = 3


class VersionError(Exception):
    """A whole packet came, of a version that this code does not speak."""


@dataclass(frozen=True)
class Status:
    """From the board: who it is, and the settings in force."""

    serial: str
    firmware: str
    settings: Mapping[str, Any]


@dataclass(frozen=True)
class Settings:
    """To the board: those to change, of `gain_db`, `volume_percent`, `rate_hz`, `bits`, `anc`."""

    values: Mapping[str, Any]


@dataclass(frozen=True)
class Sound:
    run: int
    """It changes whenever the board counts its frames from 0 again."""
    format: PcmFormat
    first_frame: int
    pcm: bytes

    @property
    def end_frame(self) -> int:
        return self.first_frame + len(self.pcm) // self.format.frame_bytes


Packet = Status | Settings | Sound


def encode(packet: Packet) -> bytes:
    if isinstance(packet, Sound):
        shape = packet.format
        head = _SOUND.pack(
            packet.run, shape.rate_hz, shape.channels, shape.bits, packet.first_frame
        )
        kind, body = _Kind.SOUND, head + packet.pcm
    elif isinstance(packet, Status):
        kind, body = _Kind.STATUS, json.dumps(vars(packet)).encode()
    else:
        kind, body = _Kind.SETTINGS, json.dumps(packet.values).encode()
    checked = _HEADER.pack(_MAGIC, VERSION, kind, len(body)) + body
    return checked + _CHECK.pack(zlib.crc32(checked))


class Decoder:
    """Finds the packets in bytes that come in any pieces, and passes over whatever is damaged."""

    def __init__(self) -> None:
        self.garbled_bytes = 0
        self._pending = bytearray()

    def feed(self, data: bytes, *, final: bool = False) -> list[Packet]:
        """`final` means that no later bytes continue these, as at the end of a datagram."""
        pending, packets = self._pending, []
        pending += data
        while len(pending) >= (1 if final else _HEADER.size):
            size = self._size_of_next()
            if size > len(pending) and not final:
                break
            whole = bytes(pending[:size])
            intact = 0 < size <= len(pending) and whole[-4:] == _CHECK.pack(zlib.crc32(whole[:-4]))
            if intact and (packet := _parse(whole)):
                packets.append(packet)
            else:
                if not intact:
                    following = pending.find(_MAGIC, 1)
                    size = following if following > 0 else max(1, len(pending) - len(_MAGIC) + 1)
                self.garbled_bytes += size
            del pending[:size]
        return packets

    def _size_of_next(self) -> int:
        """Or 0, if no packet can begin here."""
        if len(self._pending) < _HEADER.size:
            return 0
        magic, _, _, length = _HEADER.unpack_from(self._pending)
        fits = magic == _MAGIC and length <= MAX_BODY_BYTES
        return _HEADER.size + length + _CHECK.size if fits else 0


def _parse(whole: bytes) -> Packet | None:
    _, version, kind, _ = _HEADER.unpack_from(whole)
    if version != VERSION:
        raise VersionError(f"The board speaks version {version}, and this is version {VERSION}.")
    body = whole[_HEADER.size : -_CHECK.size]
    try:
        if kind == _Kind.SOUND:
            run, rate_hz, channels, bits, first_frame = _SOUND.unpack_from(body)
            shape, pcm = PcmFormat(BY_BITS[bits], rate_hz, channels), body[_SOUND.size :]
            is_whole = pcm and len(pcm) % shape.frame_bytes == 0
            return Sound(run, shape, first_frame, pcm) if is_whole else None
        match kind, json.loads(body):
            case _Kind.SETTINGS, dict(values):
                return Settings(values)
            case _Kind.STATUS, {
                "serial": str(serial),
                "firmware": str(firmware),
                "settings": dict(now),
            }:
                return Status(serial, firmware, now)
    except (ValueError, KeyError, struct.error, RecursionError):
        pass
    return None
