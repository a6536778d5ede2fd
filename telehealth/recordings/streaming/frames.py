"""The binary messages of the recording sockets. docs/sockets.md describes them for clients."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from signals.audio import Floats
from telehealth.recordings.streaming.packing import unpack_channel

SAMPLE_TYPES: dict[str, np.dtype] = {"f32le": np.dtype("<f4"), "s16le": np.dtype("<i2")}
_FRAME_HEADER = struct.Struct("<II")  # frame number, first sample
_SCALED_HEADER = struct.Struct("<IIfI")  # and the size of a step, and the samples that were clipped
_PACKED_HEADER = struct.Struct("<IIfIH")  # and the samples in each channel
_MOST_PACKED = 1 << 17
"""As many samples as the largest scaled frame holds, so that packing lets no more in."""
_TRACE_HEADER = struct.Struct("<III")  # first sample, rate in Hz, channels


class FrameError(ValueError):
    pass


@dataclass(frozen=True)
class Frame:
    number: int
    first_sample: int
    length: int
    pcm: bytes
    clipped: int = 0
    """Samples that were at full scale before the sender lowered the rate."""

    @property
    def end_sample(self) -> int:
        return self.first_sample + self.length


def parse_frame(data: bytes, *, encoding: str, channels: int) -> Frame:
    pcm = data[_FRAME_HEADER.size :]
    length = _length(pcm, encoding, channels)
    if encoding == "f32le" and not np.abs(np.frombuffer(pcm, "<f4")).max() < 1e6:
        raise FrameError("A frame held samples that are not numbers, or far beyond full scale.")
    number, first_sample = _FRAME_HEADER.unpack_from(data)
    return Frame(number, first_sample, length, pcm)


def parse_scaled_frame(data: bytes, *, channels: int) -> Frame:
    """16-bit samples with their own scale, as the float frame that they stand for."""
    if len(data) <= _SCALED_HEADER.size or len(data) % 2:
        raise FrameError("A scaled frame must hold a header and whole 16-bit samples.")
    return _scaled(data, np.frombuffer(data, "<i2", offset=_SCALED_HEADER.size), channels)


def parse_packed_frame(data: bytes, *, channels: int) -> Frame:
    """A scaled frame whose samples are packed, as the float frame that they stand for."""
    rest = memoryview(data)[_PACKED_HEADER.size :]
    try:
        count = _PACKED_HEADER.unpack_from(data)[-1]
        wholes = np.empty((count, channels), np.int16)
        for column in wholes.T:
            column[:], rest = unpack_channel(rest, count)
    except (ValueError, struct.error) as error:
        raise FrameError("A packed frame is damaged or cut short.") from error
    if rest or wholes.size > _MOST_PACKED:
        raise FrameError("A packed frame is too long.")
    return _scaled(data, wholes, channels)


def _scaled(data: bytes, wholes: NDArray[Any], channels: int) -> Frame:
    number, first_sample, step, clipped = _SCALED_HEADER.unpack_from(data)
    if not 0 <= step < 1:
        raise FrameError("A scaled frame's step must be from 0 to 1.")
    pcm = (wholes * np.float32(step)).astype("<f4", copy=False).tobytes()
    return Frame(number, first_sample, _length(pcm, "f32le", channels), pcm, clipped)


def _length(pcm: bytes, encoding: str, channels: int) -> int:
    length, rest = divmod(len(pcm), SAMPLE_TYPES[encoding].itemsize * channels)
    if rest or not length:
        raise FrameError(f"A frame must hold a header and whole {channels}-channel samples.")
    return length


def pack_frame(number: int, first_sample: int, pcm: bytes) -> bytes:
    return _FRAME_HEADER.pack(number, first_sample) + pcm


def joined_runs(frames: Iterable[Frame]) -> list[tuple[int, bytes]]:
    """The first sample and the sound of each run of frames that has no gap."""
    runs: list[tuple[int, list[bytes]]] = []
    end = -1
    for frame in frames:
        if frame.first_sample != end:
            runs.append((frame.first_sample, []))
        runs[-1][1].append(frame.pcm)
        end = frame.end_sample
    return [(first, b"".join(parts)) for first, parts in runs]


def trace_start_s(trace: bytes) -> float:
    first_sample, rate_hz, _ = _TRACE_HEADER.unpack_from(trace)
    return float(first_sample / rate_hz)


def as_floats(pcm: bytes, *, encoding: str, channels: int) -> Floats:
    """Shaped (channels, frames), with full scale at 1."""
    samples = np.frombuffer(pcm, SAMPLE_TYPES[encoding]).reshape(-1, channels).T
    return samples / np.float32(32768) if encoding == "s16le" else samples


def pack_trace(first_sample: int, rate_hz: int, samples: Floats) -> bytes:
    header = _TRACE_HEADER.pack(first_sample, rate_hz, len(samples))
    return header + samples.T.astype("<f4").tobytes()
