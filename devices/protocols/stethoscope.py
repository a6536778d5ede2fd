"""The stethoscope's side of its Bluetooth protocol. static/hardware/packets.js is the host's."""

import struct
from binascii import crc_hqx
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

TRACKS = 4
FULL_SCALE = 4095
_ATT_BYTES = 3
_OVERHEAD_BYTES = 5
_FRAME_BYTES = 6


class Kind(IntEnum):
    """A packet's first byte. Its high four bits are the protocol's version."""

    INFO = 0x11
    SAMPLES = 0x12
    ASK_INFO = 0x18
    START = 0x19
    STOP = 0x1A


def packet(kind: Kind, body: bytes = b"") -> bytes:
    head = bytes([kind]) + body
    return head + struct.pack("<H", crc_hqx(head, 0xFFFF))


def frames_per_packet(mtu: int) -> int:
    return (mtu - _ATT_BYTES - _OVERHEAD_BYTES) // _FRAME_BYTES


def info_packet(*, rate_hz: int, mtu: int, firmware: tuple[int, int, int]) -> bytes:
    return packet(Kind.INFO, struct.pack("<HB3B", rate_hz, frames_per_packet(mtu), *firmware))


def samples_packet(number: int, codes: NDArray[np.integer]) -> bytes:
    """`codes` is shaped (frames, tracks). Each two codes share three bytes, low bits first."""
    pairs = codes.reshape(-1, 2).astype("<u4")
    words = (pairs[:, 0] | pairs[:, 1] << 12).astype("<u4")
    packed = words.view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    return packet(Kind.SAMPLES, struct.pack("<H", number % 65536) + packed)
