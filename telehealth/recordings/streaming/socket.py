"""The socket that a recording's sound comes in by."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any
from uuid import UUID

from django.http import Http404
from django.utils.translation import gettext_noop

from telehealth.accounts.models import User
from telehealth.accounts.sockets import PersonSocket
from telehealth.exams.registry import exam_kind
from telehealth.languages.text import translated
from telehealth.realtime.batching import Batcher
from telehealth.realtime.events import publish
from telehealth.realtime.sockets import ClientMessage, Close, CloseSocket, in_database
from telehealth.recordings import policy
from telehealth.recordings.models import Recording
from telehealth.recordings.streaming import store
from telehealth.recordings.streaming.frames import (
    Frame,
    FrameError,
    as_floats,
    flac_decoder,
    joined_runs,
    pack_trace,
    parse_flac_frame,
    parse_frame,
    parse_scaled_frame,
)
from telehealth.recordings.streaming.live import Request, keep_reading
from telehealth.recordings.streaming.trace import Tracer
from telehealth.recordings.streaming.window import Window

_STORE_EVERY_S, _STORE_TURNS = 1.0, 4
_BUSY_STREAMS = 20
_BUSY_TRACE_S, _BUSY_TICK_S = 0.09, 0.008
_MAX_UNSTORED_BYTES = 4 << 20
_MAX_GAPS = 2_000
_PAGE_CLOSED = 1001
_STORE: Batcher[tuple[UUID, Sequence[Frame]], Recording | None] = Batcher(
    lambda batch: in_database(store.append_frames, batch)
)


class StreamSocket(PersonSocket):
    """Frames go to the watchers at once, and are acknowledged only when they are stored."""

    max_message_bytes = 256 * 1024
    messages_per_s = 200
    message_burst = 4_000  # the frames of a long cut, sent again all at once
    keeps_session_alive = True
    _streaming = 0
    """How many are open in this process."""

    def authorise(self, user: User, **route: Any) -> None:
        self.recording = policy.get_own_stream(user, route["pk"])

    async def opened(self) -> None:
        StreamSocket._streaming += 1
        recording = self.recording
        self._unstored: list[Frame] = []
        self._unstored_bytes = 0
        self._untraced: list[Frame] = []
        self._arrived = asyncio.Event()
        self._tracing = asyncio.Lock()
        self._storing = asyncio.Lock()
        self._next_frame, self._next_sample = recording.next_frame, recording.next_sample
        self._gaps = len(recording.gaps)
        self._requests: defaultdict[str, Request] = defaultdict(Request)
        if not recording.is_streaming:
            await self._finish(gettext_noop("The recording has already ended."))
            return
        rate_hz, self._channels = store.stream_format(recording)
        self._parse = partial(parse_frame, encoding=recording.encoding)
        if form := {b"frames=scaled", b"frames=flac"} & {*self.scope["query_string"].split(b"&")}:
            if recording.encoding != Recording.Encoding.FLOAT32:
                raise CloseSocket(
                    Close.MALFORMED, gettext_noop("Scaled frames need the encoding f32le.")
                )
            self._parse = partial(parse_scaled_frame)
            if b"frames=flac" in form:
                self._parse = partial(parse_flac_frame, decoder=flac_decoder())
        readers = exam_kind(recording.kind).live_readers()
        self._tracer = Tracer(rate_hz)
        self._full = Window(rate_hz, max([r.window_s for r in readers if r.full_rate], default=0))
        self._traced = Window(self._tracer.rate_hz, max([r.window_s for r in readers], default=0))
        for reader in readers:
            window = self._full if reader.full_rate else self._traced
            self.background(keep_reading(reader, window, recording, self._requests[reader.name]))
        self.background(self._keep_storing())
        self.background(self._keep_tracing())
        await self.join(f"stream.{recording.pk}")
        self.post({"type": "ready", "next_frame": self._next_frame})

    async def on_bytes(self, data: bytes) -> None:
        try:
            frame = self._parse(data, channels=self._channels)
        except FrameError as error:
            raise CloseSocket(Close.MALFORMED, str(error)) from error
        if frame.number < self._next_frame:
            return
        if frame.number > self._next_frame:
            raise CloseSocket(Close.MALFORMED, f"Frame {self._next_frame} was skipped.")
        if frame.first_sample < self._next_sample:
            raise CloseSocket(Close.MALFORMED, gettext_noop("A frame overlaps the one before it."))
        self._gaps += frame.first_sample > self._next_sample
        if self._gaps > _MAX_GAPS:
            await self._finish(
                gettext_noop("The recording was ended, since too much of it was being lost.")
            )
            return
        if frame.end_sample > store.sample_limit(self.recording):
            await self._finish(
                gettext_noop("The recording reached its limit of 30 minutes or 512 MB.")
            )
            return
        self._unstored.append(frame)
        self._unstored_bytes += len(frame.pcm)
        self._next_frame, self._next_sample = frame.number + 1, frame.end_sample
        self._untraced.append(frame)
        # Two frames to a trace halve a busy server's work.
        waiting = frame.end_sample - self._untraced[0].first_sample
        if not self._is_busy or waiting >= _BUSY_TRACE_S * self._full.rate_hz:
            self._arrived.set()
        if self._unstored_bytes > _MAX_UNSTORED_BYTES:
            await self._store()

    async def on_finish(self, message: ClientMessage) -> None:
        await self._finish("")

    async def live_request(self, event: Mapping[str, str]) -> None:
        self._requests[event["name"]].make()

    async def closed(self, code: int) -> None:
        StreamSocket._streaming -= 1
        await self._store()
        if code == _PAGE_CLOSED:  # nothing is left there to resend; any other cut may mend
            await in_database(store.finish_stream, self.recording.pk)

    @property
    def _is_busy(self) -> bool:
        return StreamSocket._streaming > _BUSY_STREAMS

    async def _keep_tracing(self) -> None:
        while True:
            await self._arrived.wait()
            if self._is_busy:  # a tick's traces share one write to Redis
                await asyncio.sleep(-time.monotonic() % _BUSY_TICK_S)
            await self._trace()

    async def _trace(self) -> None:
        """Frames that came while the last trace was going out share the next, at the cost of one.

        So a busy server sends fewer and longer traces, and a slow Redis does not hold up storing.
        """
        async with self._tracing:
            self._arrived.clear()
            frames, self._untraced = self._untraced, []
            for first_sample, pcm in joined_runs(frames):
                samples = as_floats(pcm, encoding=self.recording.encoding, channels=self._channels)
                first, trace = self._tracer.push(first_sample, samples)
                self._full.add(first_sample, samples)
                self._traced.add(first, trace)
                if trace.size:
                    packed = pack_trace(first, self._tracer.rate_hz, trace)
                    await publish(self.recording.group, {"type": "live.trace", "data": packed})

    async def _keep_storing(self) -> None:
        """Streams share a commit, but in a few turns: all at once would hold up the traces."""
        turn_s = self.recording.pk.int % _STORE_TURNS / _STORE_TURNS * _STORE_EVERY_S
        while True:
            await asyncio.sleep(_STORE_EVERY_S - (time.monotonic() - turn_s) % _STORE_EVERY_S)
            if self._untraced and not self._unstored:  # a last frame, and no other to join it
                self._arrived.set()
            await asyncio.shield(self._store())

    async def _store(self) -> None:
        async with self._storing:
            frames, self._unstored, self._unstored_bytes = self._unstored, [], 0
            if not frames:
                return
            stored = await _STORE.submit((self.recording.pk, frames))
        if stored is None:
            raise Http404
        self.post({"type": "ack", "next_frame": stored.next_frame})
        if not stored.is_streaming:
            self._say_finished(stored.next_frame, gettext_noop("The recording has already ended."))

    async def _finish(self, reason: str) -> None:
        await self._store()
        await self._trace()
        finished = await in_database(store.finish_stream, self.recording.pk)
        self._say_finished(finished.next_frame, reason)

    def _say_finished(self, next_frame: int, reason: str) -> None:
        self.post({"type": "finished", "next_frame": next_frame, "reason": translated(reason)})
        self.shut(Close.DONE, reason)
