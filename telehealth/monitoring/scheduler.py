"""Celery's scheduler, which here also says that it is alive."""

from typing import Any

from celery.beat import PersistentScheduler

from telehealth.monitoring.health import note_alive


class Scheduler(PersistentScheduler):
    def tick(self, *args: Any, **kwargs: Any) -> Any:
        note_alive("scheduler")
        return super().tick(*args, **kwargs)
