"""From a file to samples, a block at a time so that a long file needs little memory."""

import stat
from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np
import soundfile
import soxr

from signals.audio import Audio
from signals.decode import limits
from signals.decode.clipping import ClippingMeter
from signals.decode.compressed import open_compressed
from signals.decode.containers import AIFF, WAV, identify
from signals.decode.limits import AudioError
from signals.decode.pcm import open_pcm
from signals.decode.source import Source

# Beyond any level that a recorder writes, even one that stores 32-bit integers as floats.
_ABSURD_LEVEL = 1e12


@dataclass(frozen=True)
class Decoded:
    audio: Audio
    source_rate_hz: int


def decode(path: Path, *, max_rate_hz: int) -> Decoded:
    """Read every channel, without its DC offset, at the file's rate or `max_rate_hz` if lower.

    Raises `AudioError` for a file that is missing, empty, damaged, not audio or over a limit.
    """
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise AudioError(f"This is {what}, not a file. Name the recording itself.")
        limits.check_size(status.st_size)
        with path.open("rb") as file:
            container = identify(file)
            try:
                if container in (WAV, AIFF):
                    opened = open_pcm(file, status.st_size)
                else:
                    opened = open_compressed(file, container)
                with opened as source:
                    return _read(source, min(source.rate_hz, max_rate_hz))
            except (av.FFmpegError, soundfile.SoundFileError, OSError) as error:
                raise AudioError(
                    f"The {container.name} file is damaged or incomplete, and its sound cannot be "
                    "read. Save or record it again."
                ) from error
    except FileNotFoundError as error:
        raise AudioError("The file was not found. Check its name and folder.") from error
    except OSError as error:
        raise AudioError(f"The file cannot be opened: {error.strerror}.") from error


def _read(source: Source, rate_hz: int) -> Decoded:
    resampler = soxr.ResampleStream(source.rate_hz, rate_hz, source.channels)
    meter = ClippingMeter()
    kept = bytearray()  # grows in place, where joining blocks would need the memory twice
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
        block = np.ascontiguousarray(block - offset)
        kept += (block if rate_hz == source.rate_hz else resampler.resample_chunk(block)).tobytes()
        if len(kept) > 2 * limits.MAX_BYTES:
            raise AudioError(
                f"Uncompressed, the sound is larger than the limit of {limits.MAX_BYTES >> 20} MB. "
                "Send a shorter recording, or fewer channels."
            )
    if rate_hz != source.rate_hz:
        nothing = np.zeros((0, source.channels), np.float32)
        kept += resampler.resample_chunk(nothing, last=True).tobytes()

    faults = source.faults
    limits.check_not_too_short(frames / source.rate_hz, damaged=faults.truncated or faults.corrupt)
    if invalid > frames * source.channels // 100:
        raise AudioError("The file is damaged: many of its samples are not numbers. Record again.")
    samples = np.frombuffer(kept, np.float32).reshape(-1, source.channels).T
    for channel in samples:
        channel -= np.float32(channel.mean(dtype=np.float64))
    audio = Audio(samples, rate_hz, _warnings(source, meter.clipped, invalid > 0))
    return Decoded(audio, source.rate_hz)


def _warnings(source: Source, clipped: bool, invalid: bool) -> tuple[str, ...]:
    found = {
        "The file uses lossy compression, which can change faint sounds. "
        "WAV or FLAC is better.": source.lossy,
        "The sound is clipped: its peaks are cut flat. Lower the input volume.": clipped,
        "The file is truncated: it ends before its stated length. "
        "The part that is there was used.": source.faults.truncated,
        "The file's length was never filled in, so it may be truncated. "
        "All the sound in it was used.": source.faults.unfinished_header,
        "Parts of the file are damaged, and were read as silence.": source.faults.corrupt
        or invalid,
    }
    return tuple(text for text, applies in found.items() if applies)
