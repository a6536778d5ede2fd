"""A web server's part in live readings: handing each stream's new sound to a reading process."""

import asyncio
import time

from telehealth.exams.kind import LiveReader
from telehealth.realtime.events import publish
from telehealth.recordings.models import Recording
from telehealth.recordings.streaming.roster import Roster, Sound, inbox
from telehealth.recordings.streaming.window import Window

REQUEST_LASTS_S = 12
_MOST_SENT = 1 << 20
"""Samples of each channel. Redis drops a subscriber that falls 32 MB behind."""

_ROSTER = Roster()


async def get_ready() -> None:
    """Start this server's reading processes, which takes seconds, before any sound waits."""
    _ROSTER.start_own()


class Request:
    """A wish for a reader that runs only when asked. It lapses unless it is made again."""

    def __init__(self) -> None:
        self._made, self._until = asyncio.Event(), 0.0

    def make(self) -> None:
        self._until = time.monotonic() + REQUEST_LASTS_S
        self._made.set()

    @property
    def stands(self) -> bool:
        return time.monotonic() < self._until

    async def made_again(self) -> None:
        self._made.clear()
        await self._made.wait()


async def keep_reading(
    reader: LiveReader, window: Window, recording: Recording, request: Request
) -> None:
    """Only new sound is sent, unless the stream has moved to a process that holds none of it."""
    await get_ready()
    stream = str(recording.pk)
    about = stream, recording.group, recording.kind, recording.options, reader.name
    process, sent_to, due = None, 0, time.monotonic()
    while True:
        await asyncio.sleep(due - time.monotonic())
        due = max(due + reader.every_s, time.monotonic())
        if reader.on_request and not request.stands:
            await request.made_again()
            process, due = None, time.monotonic()
            continue
        before, process = process, await _ROSTER.process_for(stream)
        if process != before:
            sent_to = 0
        if process is None or window.end <= sent_to:
            continue
        most = min(round(reader.window_s * window.rate_hz), _MOST_SENT)
        samples, sent_to = window.since(max(sent_to, window.end - most)), window.end
        pcm = samples.astype("<f4", copy=False).tobytes()
        sound = Sound(*about, window.rate_hz, sent_to - samples.shape[1], len(samples), pcm)
        await publish(inbox(process), {"type": "live.sound", "sound": vars(sound)})
