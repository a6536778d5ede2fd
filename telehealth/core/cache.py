"""The cache: Django's for Redis, with one pool of connections for the whole process."""

import contextlib
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache, RedisCacheClient
from redis.exceptions import ConnectionError, TimeoutError

REDIS_PATIENCE_S = 1
"""The longest that a request waits for one answer from Redis."""
REDIS_REST_S = 5
"""After Redis has kept a process waiting, that process does not wait for it again for this long."""

_resting_until: dict[str, float] = {}


@cache
def _client(server: str) -> RedisCacheClient:
    return RedisCacheClient(
        [server], socket_timeout=REDIS_PATIENCE_S, socket_connect_timeout=REDIS_PATIENCE_S
    )


def _or_in_memory(name: str) -> Callable[..., Any]:
    def call(self: "PooledCache", *args: Any, **kwargs: Any) -> Any:
        if time.monotonic() >= _resting_until.get(self.server, 0):
            with contextlib.suppress(ConnectionError):
                try:
                    return getattr(RedisCache, name)(self, *args, **kwargs)
                except TimeoutError:
                    _resting_until[self.server] = time.monotonic() + REDIS_REST_S
        return getattr(LocMemCache(self.server, {}), name)(*args, **kwargs)

    return call


class PooledCache(RedisCache):
    """Under ASGI each request gets a new backend, and so would connect and log in anew.

    While Redis is out, each process keeps its own entries. Logging in counts its tries here, and a
    doctor who is paged must be able to log in.
    """

    def __init__(self, server: str, params: dict[str, object]) -> None:
        super().__init__(server, params)
        self.server, self._cache = server, _client(server)

    add = _or_in_memory("add")
    get = _or_in_memory("get")
    set = _or_in_memory("set")
    incr = _or_in_memory("incr")
    delete = _or_in_memory("delete")
