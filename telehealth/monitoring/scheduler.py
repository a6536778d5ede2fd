"""Celery's scheduler, which here also says that it is alive."""

from typing import Any

from celery.beat import PersistentScheduler

from telehealth.monitoring.pulse import send_pulse


class Scheduler(PersistentScheduler):
    def tick(self, *args: Any, **kwargs: Any) -> Any:
        send_pulse()
        return super().tick(*args, **kwargs)
