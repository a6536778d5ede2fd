"""From a file to samples, a block at a time so that a long file needs little memory."""

import stat
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import IO

import numpy as np
import soundfile
import soxr

from signals.audio import Audio, Floats
from signals.decode import limits, wording
from signals.decode.channels import choose
from signals.decode.clipping import ClippingMeter
from signals.decode.containers import AIFF, WAV, Container, identify
from signals.decode.limits import AudioError
from signals.decode.pcm import open_pcm
from signals.decode.records.opening import open_record
from signals.decode.records.record import Record
from signals.decode.records.sound import read_audio
from signals.decode.samples import Samples
from signals.decode.source import Source, UndecodableError
from signals.messages import Message

# Beyond any level that a recorder writes, even one that stores 32-bit integers as floats.
_ABSURD_LEVEL = 1e12
_COMPACT_BYTES = 128 << 20
_LOUDEST_HALF = 65_000.0


@dataclass(frozen=True)
class Decoded:
    audio: Audio
    source_rate_hz: int


def decode(
    path: Path | Samples, *, max_rate_hz: int, channels: Sequence[str] = (), compact: bool = False
) -> Decoded:
    """Read sound, without its DC offset, at the file's rate or `max_rate_hz` if lower.

    `channels` picks a record's signals by name, or any file's channels by number from 1. Without
    it, a sound file gives every channel, and a record must hold only one signal.

    `compact` is for tones. The offset is then taken from the first block alone, and sound that
    would fill over 128 MB is held in half precision, whose rounding lies about 70 dB under it.

    Raises `AudioError` for a file that is missing, empty, damaged, not audio or over a limit, and
    its subclass `ChannelChoiceError` for a choice that is needed or fits nothing.
    """
    if not isinstance(path, Samples):
        with _checked(path) as size_bytes, open_record(path) as record:
            if record is not None:
                return _decode_record(record, channels, max_rate_hz)
            decoded = _decode_sound(path, size_bytes, max_rate_hz, compact)
    elif path.suits_a_sound_file:
        decoded = _read(path.source(), min(round(path.rate_hz), max_rate_hz), compact)
    else:
        return _decode_record(path.record(), channels or path.record().names, max_rate_hz)
    if not channels:
        return decoded
    samples = decoded.audio.samples
    chosen = choose([str(number + 1) for number in range(len(samples))], channels)
    return replace(decoded, audio=replace(decoded.audio, samples=samples[chosen]))


def list_signals(path: Path) -> tuple[str, ...]:
    """The names that `decode` takes as `channels`, from headers alone. A sound file has none."""
    with _checked(path), open_record(path, names_only=True) as record:
        return record.names if record else ()


def is_longer_than(path: Path, duration_s: float) -> bool:
    """Tell whether a file lasts longer than this, reading no more of it. A damaged one does not."""
    faults = (AudioError, UndecodableError, soundfile.SoundFileError)
    with suppress(*faults), _checked(path) as size_bytes, open_record(path) as record:
        if record is not None:
            return record.duration_s > duration_s
        with path.open("rb") as file, _open_sound(file, identify(file), size_bytes) as source:
            read = accumulate(len(block) for block in source.blocks)
            return any(frames > duration_s * source.rate_hz for frames in read)
    return False


@contextmanager
def _checked(path: Path) -> Iterator[int]:
    """The size of a file within the limit. Faults of the disk become `AudioError`."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise AudioError(wording.IS_FOLDER if path.is_dir() else wording.IS_DEVICE)
        limits.check_size(status.st_size)
        yield status.st_size
    except FileNotFoundError as error:
        raise AudioError(wording.NOT_FOUND) from error
    except OSError as error:
        raise AudioError(wording.UNREADABLE.fill(cause=error.strerror)) from error


def _decode_record(record: Record, channels: Sequence[str], max_rate_hz: int) -> Decoded:
    chosen = choose(record.names, channels)
    limits.check_size(max(1, record.size_bytes))
    limits.check_not_too_long(record.duration_s)
    for index in chosen:  # a missing signal file is named before the length that it lacks
        record.read(index, 0, 0)
    limits.check_not_too_short(record.duration_s, damaged=record.truncated)
    audio = read_audio(record, chosen, max_rate_hz=max_rate_hz)
    return Decoded(audio, round(max(record.signals[index].rate_hz for index in chosen)))


def _decode_sound(path: Path, size_bytes: int, max_rate_hz: int, compact: bool) -> Decoded:
    with path.open("rb") as file:
        container = identify(file)
        try:
            with _open_sound(file, container, size_bytes) as source:
                return _read(source, min(source.rate_hz, max_rate_hz), compact)
        except (UndecodableError, soundfile.SoundFileError, OSError) as error:
            raise AudioError(wording.UNDECODABLE.fill(container=container.name)) from error


def _open_sound(
    file: IO[bytes], container: Container, size_bytes: int
) -> AbstractContextManager[Source]:
    if container in (WAV, AIFF):
        return open_pcm(file, size_bytes)
    from signals.decode.compressed import open_compressed  # not at the top: FFmpeg is slow to load

    return open_compressed(file, container)


class _Kept:
    """Samples in a buffer that grows in place, where joining blocks would need the memory twice."""

    def __init__(self, compact: bool) -> None:
        self._bytes, self._may_halve = bytearray(), compact
        self._type: type[np.floating] = np.float32

    @property
    def samples(self) -> Floats:
        return np.frombuffer(self._bytes, self._type)

    def add(self, block: Floats) -> None:
        if self._may_halve and len(self._bytes) > _COMPACT_BYTES:
            self._may_halve = False
            if max(self.samples.max(), -self.samples.min()) < _LOUDEST_HALF / 2:
                self._bytes, self._type = bytearray(self.samples.astype(np.float16)), np.float16
        if self._type is np.float16:
            block = block.clip(-_LOUDEST_HALF, _LOUDEST_HALF).astype(np.float16)
        self._bytes += np.ascontiguousarray(block).data
        limits.check_uncompressed(4 * len(self.samples))


def _read(source: Source, rate_hz: int, compact: bool) -> Decoded:
    resampler = None
    if rate_hz != source.rate_hz:
        resampler = soxr.ResampleStream(source.rate_hz, rate_hz, source.channels)
    meter = ClippingMeter()
    kept = _Kept(compact)
    frames = invalid = 0
    offset = None
    for block in source.blocks:
        frames += len(block)
        limits.check_not_too_long(frames / source.rate_hz)
        if not max(block.max(), -block.min()) < _ABSURD_LEVEL:
            valid = np.abs(block) < _ABSURD_LEVEL
            invalid += int(np.count_nonzero(~valid))
            block = np.where(valid, block, np.float32(0))
        meter.add(block)
        # Removed before resampling, which would turn it into a thump at each end.
        if offset is None:
            offset = block.mean(axis=0, dtype=np.float64).astype(np.float32)
        block = np.ascontiguousarray(block - (offset if source.channels > 1 else offset[0]))
        kept.add(resampler.resample_chunk(block) if resampler else block)
    if resampler:
        nothing = np.zeros((0, source.channels), np.float32)
        kept.add(resampler.resample_chunk(nothing, last=True))

    faults = source.faults
    limits.check_not_too_short(frames / source.rate_hz, damaged=faults.truncated or faults.corrupt)
    if invalid > frames * source.channels // 100:
        raise AudioError(wording.NOT_NUMBERS)
    samples = kept.samples.reshape(-1, source.channels).T
    for channel in samples if not compact else ():
        channel -= np.float32(channel.mean(dtype=np.float64))
    warnings = _warnings(source, meter.clipped, invalid > 0)
    audio = Audio(samples, rate_hz, warnings, tuple(faults.gaps_s), source.speech_codec)
    return Decoded(audio, source.rate_hz)


def _warnings(source: Source, clipped: bool, invalid: bool) -> tuple[Message, ...]:
    found = {
        wording.LOSSY: source.lossy and not source.speech_codec,
        wording.SPEECH_CODEC: source.speech_codec,
        wording.CLIPPED: clipped,
        wording.TRUNCATED: source.faults.truncated,
        wording.UNFINISHED_HEADER: source.faults.unfinished_header,
        wording.STALE_HEADER: source.faults.stale_header,
        wording.DAMAGED: source.faults.corrupt or invalid,
    }
    return tuple(text for text, applies in found.items() if applies)
