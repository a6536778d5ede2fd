"""A web server's own process for live readings, which so never queue behind an analysis.

In a thread they would compete with every socket for the interpreter's lock. The process is started
by the first room or stream, again if it dies, and ends when the web server closes its pipe.
"""

import asyncio
import contextlib
import gc
import logging
import os
import pickle
import signal
import struct
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any
from uuid import UUID

import django
from django.db import connection

from ml.core.runtime import EAR_MODELS, Loaders, preload, using
from signals.audio import Audio
from telehealth.exams.registry import exam_kind, preload_pipelines
from telehealth.recordings.chosen_models import chosen_models

logger = logging.getLogger(__spec__.name)

_LENGTH = struct.Struct("<I")


@dataclass(frozen=True)
class Question:
    recording_id: UUID
    kind: str
    reader: str
    audio: Audio
    start_s: float
    options: Mapping[str, Any]


class ReadingProcess:
    def __init__(self) -> None:
        self._starting, self._turn = asyncio.Lock(), asyncio.Lock()
        self._process: asyncio.subprocess.Process | None = None

    async def start(self) -> asyncio.subprocess.Process:
        async with self._starting:
            if self._process is None or self._process.returncode is not None:
                pipe = asyncio.subprocess.PIPE
                self._process = await asyncio.create_subprocess_exec(
                    sys.executable, "-m", __name__, stdin=pipe, stdout=pipe
                )
            return self._process

    async def ask(self, question: Question) -> tuple[Mapping[str, Any] | None, float]:
        """The reading, or None if there is none this time, and the CPU seconds that it took."""
        # A caller that left half way would leave its answer in the pipe for the next.
        return await asyncio.shield(self._exchange(_packed(question)))

    async def _exchange(self, question: bytes) -> tuple[Mapping[str, Any] | None, float]:
        process = await self.start()
        assert process.stdin
        assert process.stdout
        with contextlib.suppress(OSError, RuntimeError):  # if it has ended, reading will say so
            process.stdin.write(question)
        async with self._turn:  # the lock is fair, so answers are taken in the questions' order
            try:
                (length,) = _LENGTH.unpack(await process.stdout.readexactly(_LENGTH.size))
                return pickle.loads(await process.stdout.readexactly(length))
            except (EOFError, OSError):
                logger.error("The process for live readings ended. It will be started again.")
                with contextlib.suppress(ProcessLookupError):
                    process.kill()
                await process.wait()
                return None, 0


def _packed(value: object) -> bytes:
    data = pickle.dumps(value)
    return _LENGTH.pack(len(data)) + data


@lru_cache(maxsize=1024)
def _models_of(recording_id: UUID) -> Loaders:
    """A stream keeps the models that it began with."""
    with contextlib.closing(connection):
        return chosen_models()


def _answer(question: Question) -> Mapping[str, Any] | None:
    (reader,) = (r for r in exam_kind(question.kind).live_readers() if r.name == question.reader)
    try:
        with using(_models_of(question.recording_id)):
            return reader.read(question.audio, question.start_s, question.options)
    except Exception:  # the recording matters more than its live view
        logger.exception("The live reader %s failed", reader.name)
        return None


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not reach the pipe
    os.environ["AURICLE_DATABASE_POOL"] = "0"
    django.setup()
    preload_pipelines()
    preload(EAR_MODELS)
    gc.freeze()
    os.nice(5)  # a reading can wait a moment; the trace and annotations cannot
    while header := sys.stdin.buffer.read(_LENGTH.size):
        question = pickle.loads(sys.stdin.buffer.read(*_LENGTH.unpack(header)))
        began = time.process_time()
        answers.write(_packed((_answer(question), time.process_time() - began)))
        answers.flush()


if __name__ == "__main__":
    with contextlib.suppress(BrokenPipeError, pickle.UnpicklingError):  # the web server has gone
        _serve()
