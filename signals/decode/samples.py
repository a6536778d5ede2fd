"""Sound that a caller already holds as an array."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from signals.audio import Floats
from signals.decode import limits
from signals.decode.records.record import Record, Signal
from signals.decode.source import Faults, Source

_BLOCK_FRAMES = 1 << 16


@dataclass(frozen=True, eq=False)
class Samples:
    """An array shaped (frames, channels), in the caller's own type. It is never changed."""

    values: NDArray[Any]
    rate_hz: float

    @classmethod
    def of(cls, array: ArrayLike, rate_hz: float) -> "Samples":
        """Take one channel, or several along the shorter of two axes. What is masked is lost."""
        values = np.asarray(array)
        if values.dtype.kind not in "iuf":
            raise TypeError(f"Samples must be real numbers, not {values.dtype.name}.")
        if values.ndim not in (1, 2):
            raise ValueError(f"Samples must have one axis or two, not the shape {values.shape}.")
        if not 0 < rate_hz < np.inf:
            raise ValueError(f"rate_hz must be a positive number, not {rate_hz!r}.")
        if np.ma.is_masked(array):
            values = np.where(np.ma.getmaskarray(np.asanyarray(array)), np.nan, values)
        values = np.atleast_2d(values)
        return cls(
            values.T if len(values) <= values.shape[1] or not values.size else values, rate_hz
        )

    @property
    def suits_a_sound_file(self) -> bool:
        """Whether a WAV could hold it. If not, it is read as a research record's signals are."""
        is_usual_rate = self.rate_hz % 1 == 0 and self.rate_hz >= limits.MIN_RATE_HZ
        return bool(is_usual_rate and np.isfinite(self.values.sum(dtype=float)))

    def source(self) -> Source:
        rate_hz, (frames, channels) = round(self.rate_hz), self.values.shape
        limits.check_format(rate_hz=rate_hz, channels=channels)
        limits.check_not_too_long(frames / rate_hz)
        starts = range(0, frames, _BLOCK_FRAMES)
        blocks = (_scaled(self.values[start : start + _BLOCK_FRAMES]) for start in starts)
        return Source(rate_hz, channels, lossy=False, blocks=blocks, faults=Faults())

    def record(self) -> Record:
        frames, channels = self.values.shape
        return Record(
            signals=tuple(Signal(str(n + 1), self.rate_hz, "") for n in range(channels)),
            duration_s=frames / self.rate_hz,
            size_bytes=0,
            truncated=False,
            read=lambda channel, start, end: self.values[start:end, channel].astype(float),
        )


def _scaled(block: NDArray[Any]) -> Floats:
    """Put a PCM type's full scale at 1. NumPy's default of 64 bits says nothing of the scale."""
    is_pcm = block.dtype.kind != "f" and block.itemsize <= 4
    return block.astype(np.float32) * np.float32(2.0 ** (1 - 8 * block.itemsize) if is_pcm else 1)
