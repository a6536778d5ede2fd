"""Which background parts are running, on any machine. `auricle serve` reports its own to Redis."""

from collections.abc import Iterable
from functools import cache

from redis import Redis, RedisError

from telehealth import environment
from telehealth.core.cache import REDIS_PATIENCE_S

PARTS = LIVE_QUEUE, BATCH_QUEUE, COURIER, SCHEDULER = (
    "live_queue",
    "batch_queue",
    "courier",
    "scheduler",
)
_SILENCE_S = 15


def report_alive(parts: Iterable[str]) -> bool:
    """Return whether Redis took the report."""
    try:
        pipeline = _redis().pipeline(transaction=False)
        for part in parts:
            pipeline.set(f"alive:{part}", 1, _SILENCE_S)
        pipeline.ping()
        pipeline.execute()
    except RedisError:
        return False
    return True


def reported_alive() -> set[str] | None:
    """Return the parts that were reported lately, or None if Redis does not answer."""
    try:
        found = _redis().mget([f"alive:{part}" for part in PARTS])
    except RedisError:
        return None
    return {part for part, is_alive in zip(PARTS, found, strict=True) if is_alive}


@cache
def _redis() -> Redis:
    return Redis.from_url(
        environment.redis_url(),
        socket_timeout=REDIS_PATIENCE_S,
        socket_connect_timeout=REDIS_PATIENCE_S,
    )
