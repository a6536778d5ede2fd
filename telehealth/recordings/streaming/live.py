"""Running a kind's live readers on the end of a stream."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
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

# In the web server's own threads, so that live work never queues behind a worker's analyses.
_READER_THREADS = ThreadPoolExecutor(2, "live-reader")
REQUEST_LASTS_S = 12


class Window:
    """The last seconds of a signal. A gap empties it, since no beat can be followed across one."""

    def __init__(self, rate_hz: int, span_s: float) -> None:
        self.rate_hz = rate_hz
        self._span = round(span_s * rate_hz)
        self._blocks: deque[Floats] = deque()
        self._start = self.end = 0

    def add(self, first_sample: int, samples: Floats) -> None:
        if first_sample != self.end:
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

    read_up_to = 0
    while True:
        began = time.monotonic()
        asked = began - requested_at.get(reader.name, -np.inf) < REQUEST_LASTS_S
        fresh = window.end > read_up_to and window.held_s >= reader.shortest_s
        if fresh and (asked or not reader.on_request):
            read_up_to = window.end
            audio, start_s = window.last(reader.window_s)
            try:
                reading: Any = await asyncio.get_running_loop().run_in_executor(
                    _READER_THREADS, read, audio, start_s
                )
            except Exception:  # the recording matters more than its live view
                logger.exception("The live reader %s failed, and is off", reader.name)
                return
            if reading is not None:
                message = {"type": f"live.{reader.name}", **reading}
                await publish(recording.group, {"type": "live.reading", "message": message})
        await asyncio.sleep(max(0.02, began + reader.every_s - time.monotonic()))
