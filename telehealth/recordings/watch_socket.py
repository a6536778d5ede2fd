"""The socket that shows a recording as it changes: its sound, annotations and analysis."""

import asyncio
from typing import Any, TypedDict

from signals.messages import from_code
from telehealth.accounts.models import User
from telehealth.accounts.sockets import PersonSocket
from telehealth.exams.registry import exam_kind
from telehealth.languages.text import translated
from telehealth.realtime.events import publish
from telehealth.realtime.sockets import ClientMessage, Close, CloseSocket, in_database
from telehealth.recordings import annotation_policy, policy
from telehealth.recordings.serializers import AnnotationSerializer, RecordingSerializer
from telehealth.recordings.services import audit_recording
from telehealth.recordings.streaming import store
from telehealth.recordings.streaming.frames import pack_trace, trace_start_s
from telehealth.recordings.streaming.live import REQUEST_LASTS_S
from telehealth.recordings.streaming.trace import Tracer

_HISTORY_S = 60
_REFRESH_S = 5
_HISTORY_WAITS_S = (0.7, 0.7, 0.7, 1.5, 3, 6)


class _Progress(TypedDict):
    progress: float
    step: str


class _Trace(TypedDict):
    data: bytes


class _Reading(TypedDict):
    message: dict[str, Any]


class WatchSocket(PersonSocket):
    """Each message holds the whole of what it describes, read for this person through the policy.

    So a missed message is mended by the next, and a private note never passes through a group.
    """

    only_reads = True

    def authorise(self, user: User, **route: Any) -> None:
        self.recording = policy.get_watched_recording(user, route["pk"])

    async def opened(self) -> None:
        self._sent: dict[str, Any] = {}
        self._reading = asyncio.Lock()
        self._wanted: list[str] = []
        self._traced = False
        await in_database(audit_recording, "recording.read", self.user, self.recording)
        self._live_from_s: float | None = None
        await self.join(self.recording.group)
        await self._send_recording()
        await self._send_annotations()
        if self.recording.is_streaming:
            await in_database(audit_recording, "recording.listen", self.user, self.recording)
            self.background(self._send_history())
        self.background(self._keep_fresh())

    async def on_live_want(self, message: ClientMessage) -> None:
        """Ask for the readers that run only on request; an empty list ends the request."""
        names = message.get("names")
        if not isinstance(names, list):
            raise CloseSocket(Close.MALFORMED, "live.want needs a list of names.")
        readers = exam_kind(self.recording.kind).live_readers()
        self._wanted = [reader.name for reader in readers if reader.name in names]
        await self._request_readers()

    async def recording_changed(self, event: object) -> None:
        self.background(self._send_recording())

    async def annotations_changed(self, event: object) -> None:
        self.background(self._send_annotations())

    async def analysis_progress(self, event: _Progress) -> None:
        step = translated(event["step"])
        self.post({"type": "progress", "progress": event["progress"], "step": step})

    async def live_trace(self, event: _Trace) -> None:
        self._traced = True
        if self._live_from_s is None:
            self._live_from_s = trace_start_s(event["data"])
        self.post(event["data"], droppable=True)

    async def live_reading(self, event: _Reading) -> None:
        reading = event["message"]
        said = {key: translated(from_code(one)) for key, one in reading.get("codes", {}).items()}
        self.post(reading | said, droppable=True)

    async def _keep_fresh(self) -> None:
        """Covers an announcement that Redis lost, while there is something to wait for."""
        while True:
            await asyncio.sleep(min(_REFRESH_S, REQUEST_LASTS_S / 2))
            await self._request_readers()
            analysis = self._sent["recording"]["analysis"]
            still_live, self._traced = self._traced, False
            if not still_live and not (analysis and analysis["result"]):
                await self._send_recording()

    async def _request_readers(self) -> None:
        for name in self._wanted:
            await publish(f"stream.{self.recording.pk}", {"type": "live.request", "name": name})

    async def _send_recording(self) -> None:
        def read() -> Any:
            recording = policy.get_watched_recording(self.user, self.recording.pk)
            return RecordingSerializer(recording, context={"user": self.user}).data

        await self._send_if_changed("recording", read)

    async def _send_annotations(self) -> None:
        def read() -> Any:
            found = annotation_policy.annotations(self.user).filter(recording=self.recording)
            found = found.select_related("author", "recording")
            return AnnotationSerializer(found, many=True, context={"user": self.user}).data

        await self._send_if_changed("annotations", read)

    async def _send_if_changed(self, name: str, read: Any) -> None:
        async with self._reading:  # so that an older state cannot overtake a newer one
            state = await in_database(read)
            if state != self._sent.get(name):
                self._sent[name] = state
                self.post({"type": name, name: state})

    async def _send_history(self) -> None:
        """The sound before the first live trace. Its last second is not stored at once."""
        rate_hz = store.stream_format(self.recording)[0]
        tracer = Tracer(rate_hz)
        sent_to = max(0, self.recording.next_sample - _HISTORY_S * rate_hz)

        def read() -> list[bytes]:
            nonlocal sent_to
            traces = []
            for first_sample, samples in store.stored_samples(self.recording, from_sample=sent_to):
                first, trace = tracer.push(first_sample, samples)
                sent_to = first_sample + samples.shape[1]
                if trace.size:
                    traces.append(pack_trace(first, tracer.rate_hz, trace))
            return traces

        for wait_s in (0, *_HISTORY_WAITS_S):
            await asyncio.sleep(wait_s)
            if self._live_from_s is not None and sent_to >= self._live_from_s * rate_hz:
                return
            for trace in await in_database(read):
                self.post(trace)
