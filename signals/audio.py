"""Sound in memory."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import soxr
from numpy.typing import NDArray

from signals.messages import Message

Floats = NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class Audio:
    """Samples shaped (channels, frames), with full scale at 1.

    `warnings` holds what the decoder noticed about the file, in words for its owner.
    """

    samples: Floats
    rate_hz: int
    warnings: tuple[Message, ...] = ()
    gaps_s: tuple[tuple[float, float], ...] = ()
    """The start and end of each span of lost time, in order. Silence stands in for it."""
    narrow_band: bool = False
    """Whether a speech codec, or a rate under 1 kHz, has removed part of the heart's band."""

    def __post_init__(self) -> None:
        if self.samples.ndim != 2:
            raise ValueError(
                f"Samples must be shaped (channels, frames), not {self.samples.shape}."
            )

    @classmethod
    def mono(cls, samples: Floats, rate_hz: int) -> Self:
        return cls(np.asarray(samples, dtype=np.float32)[np.newaxis], rate_hz)

    @property
    def duration_s(self) -> float:
        return self.samples.shape[1] / self.rate_hz

    def resampled(self, rate_hz: int) -> Self:
        return replace(self, samples=resample(self.samples, self.rate_hz, rate_hz), rate_hz=rate_hz)

    def distinct_channels(self) -> list[int]:
        """Indices of the channels that are neither silent nor a scaled copy of an earlier one.

        A channel 60 dB under the loudest counts as silent: that is an unconnected input.
        """
        if self.samples.shape[1] == 0:
            return []
        stride = max(1, self.samples.shape[1] // 200_000)
        covariance = np.atleast_2d(np.cov(self.samples[:, ::stride], bias=True))
        level = np.sqrt(np.diag(covariance))
        floor = max(level.max() * 1e-3, 1e-10)
        kept: list[int] = []
        for channel in np.flatnonzero(level > floor):
            alike = np.abs(covariance[channel, kept]) / (level[channel] * level[kept])
            if not np.any(alike > 0.9995):
                kept.append(int(channel))
        return kept


def resample(samples: Floats, from_hz: float, to_hz: float) -> Floats:
    """Change the rate along the last axis, with no delay."""
    if from_hz == to_hz:
        return samples
    return np.ascontiguousarray(soxr.resample(samples.T, from_hz, to_hz).T)
