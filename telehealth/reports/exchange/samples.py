"""An original's samples, unfiltered, and in blocks so that a long one needs little memory."""

import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
import soundfile
from django.core.exceptions import ValidationError

from signals.audio import Floats
from signals.decode import AudioError, decode
from signals.decode.compressed import open_compressed
from signals.decode.containers import AIFF, WAV, identify
from signals.decode.pcm import open_pcm
from signals.decode.source import Faults, Source
from telehealth.recordings.analysing import local_original
from telehealth.recordings.models import Recording

FULL_SCALE_16 = 1 << 15
_BLOCK_FRAMES = 1 << 16


@dataclass(frozen=True)
class Samples:
    rate_hz: int
    channels: int
    frames: int
    lowest: float
    highest: float
    is_16_bit: bool
    """Whether 16 bits hold every sample exactly."""
    _spool: IO[bytes]

    def blocks(self) -> Iterator[Floats]:
        """Shaped (frames, channels), with full scale at 1."""
        self._spool.seek(0)
        while block := self._spool.read(4 * self.channels * _BLOCK_FRAMES):
            yield np.frombuffer(block, np.float32).reshape(-1, self.channels)


@contextmanager
def read_samples(recording: Recording) -> Iterator[Samples]:
    """Only a file that a worker has already decoded is opened here, in the web server."""
    if recording.is_streaming or recording.rate_hz is None:
        raise ValidationError(
            "The recording has not been read yet, or could not be. Download the original instead."
        )
    frames, lowest, highest, is_16_bit = 0, 0.0, 0.0, True
    with tempfile.TemporaryFile() as spool:
        with recording.original.open("rb") as file, _opened(recording, file) as source:
            for block in source.blocks:
                block = np.nan_to_num(block, posinf=0, neginf=0)
                spool.write(block.tobytes())
                frames += len(block)
                lowest = min(lowest, float(block.min()))
                highest = max(highest, float(block.max()))
                is_16_bit = is_16_bit and not np.any(block * FULL_SCALE_16 % 1)
        is_16_bit = is_16_bit and lowest >= -1 and highest < 1
        yield Samples(source.rate_hz, source.channels, frames, lowest, highest, is_16_bit, spool)


def _opened(recording: Recording, file: IO[bytes]) -> AbstractContextManager[Source]:
    container = identify(file)
    if container in (WAV, AIFF):
        return open_pcm(file, recording.size_bytes)
    if container.demuxer:
        return open_compressed(file, container)
    # A research record gives its chosen signals, scaled as they were for the analysis.
    with tempfile.TemporaryDirectory() as scratch:
        try:
            audio = decode(
                local_original(recording, Path(scratch)),
                max_rate_hz=recording.rate_hz or 0,
                channels=recording.options.get("channel", ()),
            ).audio
        except AudioError as error:
            raise ValidationError(f"{error} Download the original instead.") from error
    blocks = iter([np.ascontiguousarray(audio.samples.T, np.float32)])
    return nullcontext(Source(audio.rate_hz, len(audio.samples), False, blocks, Faults()))


def wav_file(recording: Recording) -> IO[bytes]:
    """A temporary file, 16-bit where that loses nothing and 32-bit float otherwise."""
    with read_samples(recording) as samples:
        file = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
        subtype = "PCM_16" if samples.is_16_bit else "FLOAT"
        with soundfile.SoundFile(
            file, "w", samples.rate_hz, samples.channels, subtype, format="WAV"
        ) as wav:
            for block in samples.blocks():
                wav.write((block * FULL_SCALE_16).astype(np.int16) if samples.is_16_bit else block)
    return file
