"""Noticing that Redis has come back, since announcements made meanwhile were lost."""

import asyncio
import secrets
from functools import cache

from django.conf import settings
from redis.asyncio import Redis
from redis.exceptions import RedisError

_KEY = "redis-lifetime"
_EVERY_S = 2


class _Lookout:
    def __init__(self) -> None:
        self.returned = asyncio.Event()
        self._task = asyncio.create_task(self._watch())

    async def _watch(self) -> None:
        known: object = None
        async with Redis.from_url(settings.REDIS_URL) as redis:
            while True:
                try:
                    await redis.set(_KEY, secrets.token_hex(8), nx=True)  # a restart forgets it
                    current = await redis.get(_KEY)
                except (RedisError, OSError):
                    known = "unreachable"
                else:
                    if known not in (None, current):
                        self.returned.set()
                        self.returned.clear()
                    known = current
                await asyncio.sleep(_EVERY_S)


@cache
def _lookout(loop: asyncio.AbstractEventLoop) -> _Lookout:
    return _Lookout()


async def redis_returned() -> None:
    """Wait until Redis has been away, or restarted, and answers again."""
    await _lookout(asyncio.get_running_loop()).returned.wait()
