"""The channel layer: Redis's pub/sub, with group messages sent in batches."""

import asyncio
from functools import partial
from typing import Any

from channels_redis.pubsub import RedisPubSubChannelLayer
from redis.asyncio import Redis

from telehealth.core.batching import Batcher


class BatchingLayer(RedisPubSubChannelLayer):
    """The base class waits for Redis's answer to each message before it sends the next.

    On a busy event loop that wait is milliseconds, and every room's trace queues behind it.
    """

    def __init__(self, *, hosts: list[str]) -> None:
        super().__init__(hosts=hosts)
        (self._url,) = hosts
        self._senders: dict[asyncio.AbstractEventLoop, Batcher[tuple[str, bytes], int]] = {}

    async def group_send(self, group: str, message: dict[str, Any]) -> None:
        loop = asyncio.get_running_loop()
        if loop not in self._senders:
            self._senders[loop] = Batcher(partial(_publish, Redis.from_url(self._url)))
        channel = self._get_group_channel_name(group)
        await self._senders[loop].submit((channel, self.serialize(message)))


async def _publish(redis: Redis, messages: list[tuple[str, bytes]]) -> list[int]:
    pipeline = redis.pipeline(transaction=False)
    for channel, data in messages:
        pipeline.publish(channel, data)
    return await pipeline.execute()
