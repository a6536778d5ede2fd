"""The cache: Django's for Redis, with one pool of connections for the whole process."""

from typing import Any

from django.core.cache.backends.redis import RedisCache, RedisCacheClient

_clients: dict[str, RedisCacheClient] = {}


class PooledCache(RedisCache):
    """Under ASGI each request gets a new backend, and so would connect and log in anew."""

    def __init__(self, server: str, params: dict[str, Any]) -> None:
        super().__init__(server, params)
        self._cache = _clients.setdefault(server, RedisCacheClient([server]))
