"""Running a kind's live readers on the end of a stream."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from channels.db import database_sync_to_async

from ml.runtime import using
from signals.audio import Audio, Floats
from telehealth.core.events import publish
from telehealth.recordings.chosen_models import chosen_models
from telehealth.recordings.kinds import LiveReader
from telehealth.recordings.models import Recording

logger = logging.getLogger(__name__)

REQUEST_LASTS_S = 12
_BRIDGED_GAP_S = 1


class _Lane:
    """A thread of the web server's own, so that live work never queues behind an analysis.

    It rests between readings, to keep within `share` of a core however many streams there are.
    """

    def __init__(self, name: str, share: float) -> None:
        self.turn = asyncio.Lock()
        self._thread = ThreadPoolExecutor(1, name)
        self._rest_per_s = 1 / share - 1
        self._rested_at = 0.0

    async def rest(self) -> None:
        await asyncio.sleep(max(0, self._rested_at - time.monotonic()))

    async def run(self, work: Callable[[], Any]) -> Any:
        def timed() -> Any:
            began = time.thread_time()
            answer = work()
            spent_s = min(time.thread_time() - began, 0.25)  # a first reading also loads a model
            self._rested_at = time.monotonic() + spent_s * self._rest_per_s
            return answer

        return await asyncio.get_running_loop().run_in_executor(self._thread, timed)


# Sound that someone is listening to must not wait behind every other room's quality light.
_ON_REQUEST, _ALWAYS = _Lane("live-requested", share=1), _Lane("live-reader", share=1 / 3)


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


async def keep_reading(
    reader: LiveReader, window: Window, recording: Recording, requested_at: Mapping[str, float]
) -> None:
    """A busy server reads less often; it never builds up a backlog."""
    models = await database_sync_to_async(chosen_models)()

    def read(audio: Audio, start_s: float) -> Mapping[str, Any] | None:
        with using(models):
            return reader.read(audio, start_s, recording.options)

    lane = _ON_REQUEST if reader.on_request else _ALWAYS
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
                    try:
                        reading = await lane.run(partial(read, *window.last(reader.window_s)))
                    except Exception:  # the recording matters more than its live view
                        logger.exception("The live reader %s failed, and is off", reader.name)
                        return
            if reading is not None:
                message = {"type": f"live.{reader.name}", **reading}
                await publish(recording.group, {"type": "live.reading", "message": message})
        await asyncio.sleep(max(0.02, began + reader.every_s - time.monotonic()))
