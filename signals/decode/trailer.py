"""Telling the tags at the end of a WAV or AIFF file from sound that its header leaves out."""

import re
import struct
from typing import IO

_KNOWN = rb"LIST|id3 |ID3 |cue |smpl|inst|bext|iXML|axml|_PMX|JUNK|PAD |PEAK|fact|acid|ANNO|COMT"
_TAG = rb"ID3[\x02-\x04]\0|APETAGEX"
_SEARCHED_BYTES = 1 << 22
_ID3V1_BYTES = 128
_MOST_TRIES = 200


def end_of_sound(file: IO[bytes], stated_end: int, size_bytes: int, order: str) -> int:
    """Where the sound really ends: at `stated_end`, unless more of it follows."""
    file.seek(max(stated_end, size_bytes - _ID3V1_BYTES))
    if len(last := file.read()) == _ID3V1_BYTES and last.startswith(b"TAG"):
        size_bytes -= _ID3V1_BYTES
    if size_bytes - stated_end < 16:
        return stated_end
    for place in (stated_end, stated_end + 1):  # a chunk of odd length may be padded
        file.seek(place)
        head = file.read(8)
        if re.match(_KNOWN + b"|" + _TAG, head) or _is_chunk(head, size_bytes - place, order):
            return stated_end
    start = max(stated_end, size_bytes - _SEARCHED_BYTES)
    file.seek(start)
    tail = file.read(size_bytes - start)
    end = len(tail)
    for _, match in zip(range(_MOST_TRIES), re.finditer(_KNOWN + b"|" + _TAG, tail), strict=False):
        at = match.start()
        if re.match(_TAG, match[0]) or _is_chunk(tail[at : at + 8], len(tail) - at, order):
            end = at
            break
    is_padding = start == stated_end and not tail[:end].strip(b"\0")
    return stated_end if is_padding else start + end


def _is_chunk(head: bytes, room: int, order: str) -> bool:
    if len(head) < 8 or not re.match(rb"\w[ -~]{3}", head):
        return False
    return bool(8 + struct.unpack(f"{order}4xI", head)[0] <= room)
