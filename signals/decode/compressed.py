"""Compressed sound and the sound tracks of videos, through FFmpeg."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer

from signals.audio import Floats
from signals.decode import limits, wording
from signals.decode.containers import AAC, AMR, MP3, Container
from signals.decode.limits import AudioError
from signals.decode.source import Faults, Source, UndecodableError

_BLOCK_FRAMES = 1 << 16
_LOSSLESS = ("flac", "alac", "wmalossless", "pcm_s", "pcm_f", "pcm_u")
_SPEECH = ("amr", "evrc", "g723", "g728", "g729", "gsm", "ilbc", "qcelp", "speex", "wmavoice")
_MAX_BAD_PACKETS = 200
# A stated length may be this far off, from codec padding alone.
_LENGTH_SLACK_S = 0.25


def _open(file: IO[bytes], container: Container) -> InputContainer:
    if not container.demuxer:
        raise AudioError(wording.IS_RECORD)
    file.seek(0)
    # No protocol is allowed, so nothing in the file can make FFmpeg open anything else.
    return av.open(
        file,
        "r",
        format=container.demuxer,
        options={"protocol_whitelist": "none"},
        metadata_errors="ignore",
    )


@contextmanager
def open_compressed(file: IO[bytes], container: Container) -> Iterator[Source]:
    """Open the sound track. A fault of FFmpeg's, now or in reading, is an `UndecodableError`."""
    try:
        with _source(file, container) as source:
            yield source
    except av.FFmpegError as error:
        raise UndecodableError from error


@contextmanager
def _source(file: IO[bytes], container: Container) -> Iterator[Source]:
    with _open(file, container) as media:
        stream = _sound_track(media)
        stated_s = _stated_duration_s(stream)
        if container in (MP3, AAC, AMR) or stated_s is None or stated_s > limits.MAX_DURATION_S:
            # The length is missing or a guess from the bit rate: count packets without decoding.
            counted_s = 0.0
            for packet in _packets(media, stream, Faults()):
                counted_s += float((packet.duration or 0) * (stream.time_base or 0))
                limits.check_not_too_long(counted_s)
    if container in (AAC, AMR) or (container == MP3 and not _has_frame_count(file)):
        stated_s = None
    with _open(file, container) as media:
        stream = _sound_track(media)
        if stream.codec_context.name == "flac":  # or a damaged frame decodes to a burst of noise
            stream.codec_context.options = {"err_detect": "crccheck+explode"}
        faults = Faults()
        yield Source(
            rate_hz=stream.rate,
            channels=stream.channels,
            lossy=not stream.codec_context.name.startswith(_LOSSLESS),
            blocks=_joined(_frames(media, stream, stated_s, faults)),
            faults=faults,
            speech_codec=_is_speech(stream),
        )


def _is_speech(stream: AudioStream) -> bool:
    return any(name in stream.codec_context.name for name in _SPEECH)


def _sound_track(media: InputContainer) -> AudioStream:
    # Phones add a spatial track that FFmpeg cannot decode beside the ordinary one.
    tracks = [track for track in media.streams.audio if track.codec_context is not None]
    if not tracks:
        raise AudioError(wording.NO_TRACK)
    if not tracks[0].rate or not tracks[0].channels:
        raise AudioError(wording.TRACK_DAMAGED)
    limits.check_format(rate_hz=tracks[0].rate, channels=tracks[0].channels)
    return tracks[0]


def _stated_duration_s(stream: AudioStream) -> float | None:
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    if len(stream.container.streams) == 1 and isinstance(stream.container, InputContainer):
        return stream.container.duration / av.time_base if stream.container.duration else None
    return None


def _has_frame_count(file: IO[bytes]) -> bool:
    file.seek(0)
    head = file.read(1 << 16)
    return b"Xing" in head or b"Info" in head


def _packets(media: InputContainer, stream: AudioStream, faults: Faults) -> Iterator[av.Packet]:
    try:
        yield from media.demux(stream)
    except av.FFmpegError:
        faults.truncated = True


def _frames(
    media: InputContainer, stream: AudioStream, stated_s: float | None, faults: Faults
) -> Iterator[Floats]:
    """Decoded frames, with silence in place of lost ones so that later beats keep their times."""
    rate_hz, channels = stream.rate, stream.channels
    position = bad_packets = 0
    origin_s: float | None = None
    for packet in _packets(media, stream, faults):
        try:
            frames = stream.decode(packet)
        except av.FFmpegError:
            bad_packets += 1
            # FFmpeg rejects the packets with which a speech codec marks a pause.
            if bad_packets > _MAX_BAD_PACKETS and not _is_speech(stream):
                raise
            continue
        for frame in frames:
            if (frame.sample_rate, frame.layout.nb_channels) != (rate_hz, channels):
                raise AudioError(wording.MIXED_FORMATS)
            if frame.time is not None:
                origin_s = frame.time if origin_s is None else origin_s
                limits.check_not_too_long(frame.time - origin_s)
                missing = round((frame.time - origin_s) * rate_hz) - position
                # Browsers stamp packets by the wall clock, so a small jump alone means nothing.
                exact = bad_packets or stream.codec_context.name == "flac"
                if missing > rate_hz * (0.005 if exact else 0.25):
                    faults.corrupt = True
                    faults.gaps_s.append((position / rate_hz, (position + missing) / rate_hz))
                    for done in range(0, missing, _BLOCK_FRAMES):
                        yield np.zeros((min(_BLOCK_FRAMES, missing - done), channels), np.float32)
                    position += missing
            position += frame.samples
            yield _as_floats(frame)
    if stated_s is not None and position / rate_hz < stated_s - _LENGTH_SLACK_S:
        faults.truncated = True
    elif bad_packets:
        faults.corrupt = True


def _as_floats(frame: av.AudioFrame) -> Floats:
    # Packed first: PyAV miscounts the planes of eight-channel frames.
    if frame.format.is_planar and frame.layout.nb_channels >= 8:
        (frame,) = av.AudioResampler(format=frame.format.packed).resample(frame)
    raw = frame.to_ndarray()
    shaped = raw.T if frame.format.is_planar else raw.reshape(frame.samples, -1)
    if raw.dtype.kind == "f":
        return shaped.astype(np.float32, copy=False)
    full_scale = 2.0 ** (8 * raw.dtype.itemsize - 1)
    scaled = shaped.astype(np.float32) / np.float32(full_scale)
    return scaled - 1 if raw.dtype.kind == "u" else scaled


def _joined(frames: Iterator[Floats]) -> Iterator[Floats]:
    held: list[Floats] = []
    count = 0
    for frame in frames:
        held.append(frame)
        count += len(frame)
        if count >= _BLOCK_FRAMES:
            yield np.concatenate(held)
            held, count = [], 0
    if count:
        yield np.concatenate(held)
