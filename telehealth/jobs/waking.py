"""Waking a worker, from a thread of its own so that no request waits long for Redis."""

import contextlib
import logging
import os
import threading
from concurrent.futures import Future
from functools import cache
from queue import Full, Queue

from django.db import transaction
from kombu.exceptions import OperationalError
from redis.exceptions import RedisError

from telehealth.celery import app
from telehealth.core.patience import wait_briefly

logger = logging.getLogger(__name__)

WORK_TASK = "telehealth.work"
_MOST_UNSENT = 100

_Message = tuple[str, float | None, Future[None]]


def wake(queue: str, *, expires_s: float | None = None) -> None:
    """After the commit, have a worker run the queue's next job."""

    def send() -> None:
        sent: Future[None] = Future()
        with contextlib.suppress(Full):  # the sweep wakes a worker for whatever is left
            _unsent(os.getpid()).put_nowait((queue, expires_s, sent))
            wait_briefly(sent)

    transaction.on_commit(send, robust=True)


@cache
def _unsent(pid: int) -> Queue[_Message]:
    messages: Queue[_Message] = Queue(_MOST_UNSENT)
    threading.Thread(target=_send_each, args=[messages], name="waker", daemon=True).start()
    return messages


def _send_each(messages: Queue[_Message]) -> None:
    while True:
        queue, expires_s, sent = messages.get()
        try:
            app.send_task(
                WORK_TASK, [queue], queue=queue, retry=False, expires=expires_s, ignore_result=True
            )
        except (OperationalError, RedisError):
            logger.warning("Redis is unreachable; a job waits for the next sweep.")
        except Exception:
            logger.exception("A worker could not be woken")
        sent.set_result(None)
