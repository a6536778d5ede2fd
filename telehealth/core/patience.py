"""Waiting briefly for a message to Redis that another thread is sending."""

import time
from concurrent.futures import Future, wait
from typing import Any

from telehealth.core.cache import REDIS_PATIENCE_S, REDIS_REST_S

_resting_until = 0.0


def wait_briefly(sending: "Future[Any]") -> None:
    """Wait for the message unless Redis has just been slow. It is sent in either case."""
    global _resting_until
    if time.monotonic() >= _resting_until and wait([sending], REDIS_PATIENCE_S).not_done:
        _resting_until = time.monotonic() + REDIS_REST_S
