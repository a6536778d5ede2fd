"""The binary messages of the recording sockets. docs/sockets.md describes them for clients."""

import struct
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from signals.audio import Floats

SAMPLE_TYPES: dict[str, np.dtype] = {"f32le": np.dtype("<f4"), "s16le": np.dtype("<i2")}
_FRAME_HEADER = struct.Struct("<II")  # frame number, first sample
_SCALED_HEADER = struct.Struct("<IIfI")  # and the size of a step, and the samples that were clipped
_TRACE_HEADER = struct.Struct("<III")  # first sample, rate in Hz, channels
_MOST_FLAC_SAMPLES = 1 << 17
"""As many as the largest scaled frame holds, so that packing lets no more in."""
_FLAC_SYNCS, _MOST_SYNCS = (b"\xff\xf8", b"\xff\xf9"), 32
"""A FLAC frame starts with one of these, which its sound can also hold by chance."""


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


def flac_decoder() -> av.AudioCodecContext:
    """Return a decoder for one stream. Streams share none, since it remembers their format."""
    decoder = av.CodecContext.create("flac", "r")
    decoder.thread_count, decoder.options = 1, {"err_detect": "crccheck+explode"}
    return decoder


def parse_flac_frame(data: bytes, *, channels: int, decoder: av.AudioCodecContext) -> Frame:
    """A scaled frame whose samples are one FLAC frame, as the float frame that they stand for."""
    flac, decoded = data[_SCALED_HEADER.size :], []
    # FFmpeg decodes every frame that it is given, and twelve bytes can stand for 65,535 samples.
    if flac.startswith(_FLAC_SYNCS) and sum(map(flac.count, _FLAC_SYNCS)) <= _MOST_SYNCS:
        packet = av.Packet(len(flac))  # Its own copy has the padding that FFmpeg reads into.
        packet.update(flac)
        with suppress(av.FFmpegError):
            decoded = decoder.decode(packet)
    if [(one.format.name, one.layout.nb_channels) for one in decoded] != [("s16", channels)]:
        raise FrameError(f"A frame must hold one whole 16-bit FLAC frame of {channels} channels.")
    if (count := channels * decoded[0].samples) > _MOST_FLAC_SAMPLES:
        raise FrameError(f"A frame may hold at most {_MOST_FLAC_SAMPLES} samples.")
    interleaved: Any = decoded[0].planes[0]
    return _scaled(data, np.frombuffer(interleaved, np.int16, count), channels)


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
