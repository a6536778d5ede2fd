"""The streams that one reading process follows, and the order in which it reads them."""

import contextlib
import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from django.db import connection

from ml.analysis import Options
from ml.core.runtime import Loaders, using
from signals.messages import Message
from telehealth.exams.kind import LiveReader, StreamWindow
from telehealth.exams.registry import exam_kind
from telehealth.recordings.chosen_models import chosen_models
from telehealth.recordings.streaming.roster import Sound
from telehealth.recordings.streaming.window import Window

logger = logging.getLogger(__name__)

_LARGEST_BATCH, _FEW_STREAMS = 24, 12
_IDLE_S, _GATHER_S = 0.5, 0.12
_FORGOTTEN_AFTER_S = 30
_MODELS_KEPT_S = 2

Reading = Mapping[str, Any] | None


@dataclass(eq=False)
class _Stream:
    """One reader's view of one stream."""

    group: str
    options: Options
    reader: LiveReader
    window: Window
    models: Loaders
    memory: dict[str, Any] = field(default_factory=dict)
    fed_at: float = 0

    def heard(self) -> StreamWindow:
        return StreamWindow(*self.window.last(self.reader.window_s), self.options, self.memory)


class Readings:
    """Only the latest sound is read, so a busy process reads less often and has no backlog."""

    def __init__(self) -> None:
        self._streams: dict[tuple[str, str], _Stream] = {}
        self._due: dict[_Stream, float] = {}
        self._models: Loaders = {}
        self._models_at = -np.inf

    @property
    def rest_s(self) -> float:
        """How long to wait for more sound. With many streams, waiting makes a batch."""
        if not self._due:
            return _IDLE_S
        gather_s = _GATHER_S if len(self._streams) > _FEW_STREAMS else 0
        return max(0, next(iter(self._due.values())) + gather_s - time.monotonic())

    def add(self, sound: Sound) -> None:
        key = sound.stream, sound.reader
        if key not in self._streams:
            reader = _reader(sound.kind, sound.reader)
            window = Window(sound.rate_hz, reader.window_s)
            models = self._models_now()  # a stream keeps those that it began with
            self._streams[key] = _Stream(sound.group, sound.options, reader, window, models)
        stream = self._streams[key]
        samples = np.frombuffer(sound.pcm, "<f4").reshape(sound.channels, -1)
        stream.window.add(sound.first_sample, samples)
        stream.fed_at = time.monotonic()
        if stream.window.held_s >= stream.reader.shortest_s:
            self._due.setdefault(stream, stream.fed_at)

    def read_next(self) -> list[tuple[str, dict[str, Any]]]:
        """Read the stream that has waited longest, with others like it. Gives groups' messages."""
        if not self._due:
            return []
        first = next(iter(self._due))
        alike = [s for s in self._due if s.reader is first.reader and s.models == first.models]
        # Full-rate windows are large, and gain nothing from company.
        batch = alike[: 1 if first.reader.full_rate else _LARGEST_BATCH]
        for stream in batch:
            del self._due[stream]
        batch = [stream for stream in batch if stream.window.held_s >= stream.reader.shortest_s]
        with using(first.models):
            readings = _read(first.reader, batch)
        return [
            (stream.group, {"type": f"live.{stream.reader.name}", **_with_codes(reading)})
            for stream, reading in zip(batch, readings, strict=True)
            if reading is not None
        ]

    def forget_ended(self) -> None:
        silent_since = time.monotonic() - _FORGOTTEN_AFTER_S
        self._streams = {key: s for key, s in self._streams.items() if s.fed_at > silent_since}

    def _models_now(self) -> Loaders:
        if time.monotonic() - self._models_at > _MODELS_KEPT_S:
            with contextlib.closing(connection):
                self._models, self._models_at = chosen_models(), time.monotonic()
        return self._models


def _with_codes(reading: Mapping[str, object]) -> Mapping[str, object]:
    """Add each message's code, by which a watcher's socket translates it."""
    codes = {key: one.to_code() for key, one in reading.items() if isinstance(one, Message)}
    return {**reading, "codes": codes} if codes else reading


@cache
def _reader(kind: str, name: str) -> LiveReader:
    (reader,) = (reader for reader in exam_kind(kind).live_readers() if reader.name == name)
    return reader


def _read(reader: LiveReader, streams: Sequence[_Stream]) -> Sequence[Reading]:
    """One stream's fault costs the others nothing, and a recording matters more than its view."""
    try:
        return reader.read([stream.heard() for stream in streams])
    except Exception:
        if len(streams) > 1:
            return [_read(reader, [stream])[0] for stream in streams]
        logger.exception("The live reader %s failed", reader.name)
        return [None] * len(streams)
