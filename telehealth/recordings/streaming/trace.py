"""The heart's band of a stream, small enough to send to every watcher as it arrives."""

from functools import cache

import numpy as np
from scipy import signal

from signals.audio import Floats

TRACE_RATE_HZ = 4_000
_CUTOFF_HZ = 1_300


@cache
def _low_pass(rate_hz: int) -> Floats:
    return signal.butter(8, min(_CUTOFF_HZ, 0.45 * rate_hz), fs=rate_hz, output="sos")


class Tracer:
    """Filters and resamples frame by frame. It lags 1 ms, where a block resampler holds 100s."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self.rate_hz = min(rate_hz, TRACE_RATE_HZ)
        self._expected = -1
        self._state = self._last = np.zeros(0)

    def push(self, first_sample: int, samples: Floats) -> tuple[int, Floats]:
        """The trace for these samples, and the index of its first sample at the trace's rate."""
        if self.rate_hz == self._rate_hz:
            return first_sample, samples
        sections = _low_pass(self._rate_hz)
        start = self._index(first_sample - 1) + 1
        if first_sample != self._expected:  # the start, or after a gap
            self._last = samples[:, :1].astype(np.float64)
            self._state = signal.sosfilt_zi(sections)[:, np.newaxis] * self._last
        filtered, self._state = signal.sosfilt(sections, samples, zi=self._state)
        self._expected = first_sample + samples.shape[1]
        start = max(start, 0)
        wanted = np.arange(start, self._index(self._expected - 1) + 1)
        place = wanted * (self._rate_hz / self.rate_hz) - (first_sample - 1)
        joined, self._last = np.hstack([self._last, filtered]), filtered[:, -1:]
        known = np.arange(joined.shape[1])
        return start, np.array([np.interp(place, known, row) for row in joined], np.float32)

    def _index(self, sample: int) -> int:
        return sample * self.rate_hz // self._rate_hz
