"""Signs of life, which a process sends down a pipe to the `auricle serve` that started it."""

import contextlib
import ctypes
import multiprocessing
import os
import threading
import time
from typing import Any

from celery import signals
from celery.utils.log import current_process_index  # type: ignore[attr-defined]

PIPE_VARIABLE = "AURICLE_PULSE_PIPE"
_POOL_SILENCE_S = 5

_pool_seen_at: Any = ()
"""When each process of a worker's pool last ran, in memory that they share with the worker."""


def send_pulse() -> None:
    if pipe := os.environ.get(PIPE_VARIABLE):
        with contextlib.suppress(OSError):
            os.write(int(pipe), b".")


@signals.worker_init.connect
def _share_memory(sender: Any, **_: Any) -> None:
    global _pool_seen_at
    _pool_seen_at = multiprocessing.RawArray(ctypes.c_double, sender.concurrency)


@signals.worker_process_init.connect
def _keep_showing_life(**_: Any) -> None:
    index = current_process_index(base=0)

    def show_life() -> None:
        while True:
            _pool_seen_at[index] = time.monotonic()
            time.sleep(1)

    threading.Thread(target=show_life, name="pulse", daemon=True).start()


@signals.heartbeat_sent.connect
def _pulse_for_whole_pool(**_: Any) -> None:
    """A worker falls silent when its own loop or any process of its pool is frozen."""
    if all(time.monotonic() - seen_at < _POOL_SILENCE_S for seen_at in _pool_seen_at):
        send_pulse()
