"""Announcing a change to sockets, once it is committed.

The database is the record. An announcement that Redis loses costs a delay, never data: sockets
read the state again.
"""

import asyncio
import logging
import os
import threading
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from channels.layers import get_channel_layer
from django.db import transaction
from redis.exceptions import RedisError

from telehealth.core.patience import wait_briefly

logger = logging.getLogger(__name__)


def user_group(user_id: object) -> str:
    return f"user.{user_id}"


async def publish(group: str, event: Mapping[str, object]) -> None:
    layer: Any = get_channel_layer()
    try:
        await layer.group_send(group, event)
    except (RedisError, OSError):
        logger.warning("Redis is unreachable; %s was not announced.", event["type"])


def announce(group: str, event_type: str, **fields: Any) -> None:
    """Call the group's consumers' handler for `event_type` after the commit."""

    def send() -> None:
        event = {"type": event_type, **fields}
        loop = _publisher(os.getpid())
        wait_briefly(asyncio.run_coroutine_threadsafe(publish(group, event), loop))

    transaction.on_commit(send, robust=True)


@cache
def _publisher(pid: int) -> asyncio.AbstractEventLoop:
    """One loop for each process keeps one connection, where `async_to_sync` opens one a call."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="publisher", daemon=True).start()
    return loop


def recheck_access(user_id: object) -> None:
    """Make each of this person's sockets prove its right again."""
    announce(user_group(user_id), "access.changed")


def refresh_desks(user_ids: Iterable[object]) -> None:
    """Have these people's open pages fetch their lists and announcements again."""
    for user_id in set(user_ids):
        announce(user_group(user_id), "desk.changed")
