"""The end of a stream, held for the live readers."""

from collections import deque

import numpy as np

from signals.audio import Audio, Floats

_BRIDGED_GAP_S = 1


class Window:
    """The last seconds of a signal. A short gap is filled with zeros, and a long one empties it."""

    def __init__(self, rate_hz: int, span_s: float) -> None:
        self.rate_hz = rate_hz
        self._span = round(span_s * rate_hz)
        self._blocks: deque[Floats] = deque()
        self._start = self.end = 0

    def add(self, first_sample: int, samples: Floats) -> None:
        missing = first_sample - self.end
        if self._blocks and 0 < missing < _BRIDGED_GAP_S * self.rate_hz:
            self._blocks.append(np.zeros((len(samples), missing), samples.dtype))
        elif missing:
            self._blocks.clear()
            self._start = first_sample
        self._blocks.append(samples)
        self.end = first_sample + samples.shape[1]
        while self._blocks and self.end - self._start - self._blocks[0].shape[1] >= self._span:
            self._start += self._blocks.popleft().shape[1]

    @property
    def held_s(self) -> float:
        return (self.end - self._start) / self.rate_hz

    def last(self, span_s: float) -> tuple[Audio, float]:
        """The last `span_s`, and where it starts in seconds."""
        samples = self.since(self.end - round(span_s * self.rate_hz))
        return Audio(samples, self.rate_hz), (self.end - samples.shape[1]) / self.rate_hz

    def since(self, first_sample: int) -> Floats:
        """As much as is held from there on, which must be before the end."""
        wanted, blocks = self.end - first_sample, []
        for block in reversed(self._blocks):
            if wanted <= 0:
                break
            blocks.append(block[:, -wanted:])
            wanted -= block.shape[1]
        return np.hstack(blocks[::-1])
