"""The channel layer: Redis's pub/sub, with group messages sent in batches."""

import asyncio
from functools import partial

from channels_redis.pubsub import RedisPubSubChannelLayer
from redis.asyncio import Redis

from telehealth.realtime.batching import Batcher


class BatchingLayer(RedisPubSubChannelLayer):
    """The base class waits for Redis's answer to each message before it sends the next.

    On a busy event loop that wait is milliseconds, and every room's trace queues behind it.
    """

    _prefix = "asgi"

    def __init__(self, *, hosts: list[str]) -> None:
        super().__init__(hosts=hosts, prefix=self._prefix)
        (self._url,) = hosts
        self._senders: dict[asyncio.AbstractEventLoop, Batcher[tuple[str, bytes], int]] = {}

    async def group_send(self, group: str, message: dict[str, object]) -> None:
        loop = asyncio.get_running_loop()
        if loop not in self._senders:
            redis = Redis.from_url(self._url, socket_timeout=5, socket_connect_timeout=5)
            self._senders[loop] = Batcher(partial(_publish, redis))
        await self._senders[loop].submit((self.redis_channel(group), self.serialize(message)))

    def redis_channel(self, group: str) -> str:
        """For a process that has no event loop, and so speaks to Redis itself."""
        return f"{self._prefix}__group__{group}"


async def _publish(redis: Redis, messages: list[tuple[str, bytes]]) -> list[int]:
    pipeline = redis.pipeline(transaction=False)
    for channel, data in messages:
        pipeline.publish(channel, data)
    return await pipeline.execute()
