"""Running a kind's live readers on the end of a stream."""

import asyncio
import time
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from signals.audio import Audio, Floats
from telehealth.core.events import publish
from telehealth.exams.kind import LiveReader
from telehealth.recordings.models import Recording
from telehealth.recordings.streaming.reading_process import Question, ReadingProcess

REQUEST_LASTS_S = 12
_BRIDGED_GAP_S = 1


_PROCESS = ReadingProcess()


class _Lane:
    """Rests between readings, to keep within `share` of a core however many streams there are."""

    def __init__(self, share: float) -> None:
        self.turn = asyncio.Lock()
        self._rest_per_s = 1 / share - 1
        self._rested_at = 0.0

    async def rest(self) -> None:
        await asyncio.sleep(max(0, self._rested_at - time.monotonic()))

    async def ask(self, question: Question) -> Mapping[str, Any] | None:
        reading, spent_s = await _PROCESS.ask(question)
        spent_s = min(spent_s, 0.25)  # a first reading also loads a model
        self._rested_at = time.monotonic() + spent_s * self._rest_per_s
        return reading


# Sound that someone is listening to must not wait behind every other room's quality light.
_ON_REQUEST, _ALWAYS = _Lane(share=1), _Lane(share=1 / 3)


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
        samples = np.hstack(self._blocks)[:, -round(span_s * self.rate_hz) :]
        return Audio(samples, self.rate_hz), (self.end - samples.shape[1]) / self.rate_hz


async def get_ready() -> None:
    """Start the process for readings, which takes seconds, before any sound waits for it."""
    await _PROCESS.start()


async def keep_reading(
    reader: LiveReader, window: Window, recording: Recording, requested_at: Mapping[str, float]
) -> None:
    """A busy server reads less often; it never builds up a backlog."""
    await get_ready()
    lane = _ON_REQUEST if reader.on_request else _ALWAYS
    about = recording.pk, recording.kind, reader.name
    read_up_to = 0
    while True:
        began = time.monotonic()
        asked = began - requested_at.get(reader.name, -np.inf) < REQUEST_LASTS_S
        if window.end > read_up_to and (asked or not reader.on_request):
            reading = None
            async with lane.turn:
                await lane.rest()
                if window.held_s >= reader.shortest_s:
                    read_up_to = window.end
                    sound = window.last(reader.window_s)
                    reading = await lane.ask(Question(*about, *sound, recording.options))
            if reading is not None:
                message = {"type": f"live.{reader.name}", **reading}
                await publish(recording.group, {"type": "live.reading", "message": message})
        await asyncio.sleep(max(0.02, began + reader.every_s - time.monotonic()))
