"""A process for live readings, which so never queue behind an analysis.

In a web server's thread they would compete with every socket for the interpreter's lock. Sound
comes through Redis and the readings leave through it, so the process can be on any machine.
"""

import contextlib
import gc
import logging
import os
import signal
import sys
import threading
import time
from typing import Any
from uuid import uuid4

import django
from channels.layers import get_channel_layer
from django.conf import settings
from redis import Redis, RedisError

from ml.core.runtime import EAR_MODELS, preload
from telehealth.exams.registry import preload_pipelines

logger = logging.getLogger(__spec__.name)


def _serve(stopping: threading.Event) -> None:
    """Until told to stop, or Redis goes. A new name makes web servers send whole windows again."""
    from telehealth.recordings.streaming import roster  # these need Django to be set up
    from telehealth.recordings.streaming.readings import Readings

    layer: Any = get_channel_layer()
    name, readings, signed_at = uuid4().hex, Readings(), 0.0
    with (
        Redis.from_url(settings.REDIS_URL, socket_timeout=10) as redis,
        redis.pubsub(ignore_subscribe_messages=True) as inbox,
    ):
        inbox.subscribe(layer.redis_channel(roster.inbox(name)))
        inbox.get_message(timeout=1)  # Redis's word that it has subscribed
        while not stopping.is_set():
            if time.monotonic() - signed_at > 1:
                roster.sign_in(redis, name)
                readings.forget_ended()
                signed_at = time.monotonic()
            while message := inbox.get_message(timeout=readings.rest_s):
                fields = layer.deserialize(message["data"])
                try:
                    readings.add(roster.Sound(**fields["sound"]))
                except Exception:  # such as a database that is away, or an unknown kind of exam
                    logger.exception("A stream could not be followed")
                if time.monotonic() - signed_at > 2:
                    break
            sending = redis.pipeline(transaction=False)
            for group, reading in readings.read_next():
                event = {"type": "live.reading", "message": reading}
                sending.publish(layer.redis_channel(group), layer.serialize(event))
            sending.execute()
        roster.sign_out(redis, name)


def _main() -> None:
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())

    def stop_when_input_ends() -> None:
        os.read(0, 1)
        stopping.set()

    if "--until-input-ends" in sys.argv:
        threading.Thread(target=stop_when_input_ends, daemon=True).start()
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "telehealth.settings")
    os.environ["AURICLE_DATABASE_POOL"] = "0"
    django.setup()
    preload_pipelines()
    preload(EAR_MODELS)
    gc.freeze()
    os.nice(10)  # a reading can wait a moment; the trace and annotations cannot
    while not stopping.is_set():
        with contextlib.suppress(RedisError, OSError):
            _serve(stopping)
        stopping.wait(1)


if __name__ == "__main__":
    _main()
