"""Which reading processes are alive, on any machine, and which of them reads a stream."""

import asyncio
import hashlib
import logging
import subprocess
import sys
import time
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from redis import Redis, RedisError
from redis.asyncio import Redis as AsyncRedis

from ml.analysis import Options

logger = logging.getLogger(__name__)

READING_COMMAND = (sys.executable, "-m", "telehealth.recordings.streaming.reading_process")
_KEY = "auricle:reading-processes"
_SILENCE_S = 5
_LOOK_EVERY_S = 0.5


@dataclass(frozen=True)
class Sound:
    """A stream's new sound, for one of its readers."""

    stream: str
    group: str
    kind: str
    options: Options
    reader: str
    rate_hz: int
    first_sample: int
    channels: int
    pcm: bytes
    """32-bit floats, one channel after the other."""


def inbox(process: str) -> str:
    return f"readings.{process}"


def sign_in(redis: Redis, process: str) -> None:
    """Call this each second. The time is Redis's, so machines' clocks need not agree."""
    now_s: Any = redis.time()
    redis.zadd(_KEY, {process: now_s[0]})
    redis.zremrangebyscore(_KEY, 0, now_s[0] - _SILENCE_S)


def sign_out(redis: Redis, process: str) -> None:
    redis.zrem(_KEY, process)


def chosen(stream: str, processes: list[str]) -> str | None:
    """Rendezvous hashing: when a process comes or goes, only its own share of streams moves."""
    return max(
        processes,
        key=lambda process: hashlib.blake2s(f"{stream} {process}".encode()).digest(),
        default=None,
    )


class Roster:
    """A web server's view. It keeps `READING_PROCESSES` of its own alive, which end with it."""

    def __init__(self) -> None:
        self._own: list[subprocess.Popen[bytes]] = []
        self._alive: list[str] = []
        self._looked_at = 0.0
        self._turn = asyncio.Lock()
        self._redis: AsyncRedis | None = None

    def start_own(self) -> None:
        running = [process for process in self._own if process.poll() is None]
        if len(running) < len(self._own):
            logger.error("A process for live readings ended. It will be started again.")
        self._own = running + [
            subprocess.Popen([*READING_COMMAND, "--until-input-ends"], stdin=subprocess.PIPE)
            for _ in range(settings.READING_PROCESSES - len(running))
        ]

    async def process_for(self, stream: str) -> str | None:
        async with self._turn:
            if time.monotonic() - self._looked_at > _LOOK_EVERY_S:
                self.start_own()
                self._alive, self._looked_at = await self._look(), time.monotonic()
        return chosen(stream, self._alive)

    async def _look(self) -> list[str]:
        self._redis = self._redis or AsyncRedis.from_url(settings.REDIS_URL, decode_responses=True)
        asking = self._redis.pipeline(transaction=False)
        asking.time()
        asking.zrange(_KEY, 0, -1, withscores=True)
        try:
            (now_s, _), seen = await asking.execute()
        except (RedisError, OSError):
            return []
        return [process for process, seen_s in seen if now_s - seen_s < _SILENCE_S]
