"""The courier: the process that sends email and webhooks, and keeps the deadlines.

It finds its work by reading the database, so it needs no Redis, worker or scheduler. Each
destination has its own threads for each queue, so a service that hangs holds up only itself, and
an urgent message never queues behind routine ones.
"""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable

from django.db import DatabaseError, InterfaceError, connection

from telehealth.core.disk import draw_on_reserve
from telehealth.core.models import Job
from telehealth.installed import modules_of_apps
from telehealth.jobs import runner
from telehealth.monitoring.pulse import send_pulse
from telehealth.queues import BATCH, LIVE

logger = logging.getLogger(__name__)

_THREADS = {LIVE: 4, BATCH: 1}
_LOOK_EVERY_S = 0.5
_STOP_WAIT_S = 5


class Courier:
    def __init__(self) -> None:
        self._is_stopping = False
        self._call_ended = threading.Event()
        self._lanes: dict[tuple[str, str], list[_Call]] = defaultdict(list)

    def run(self) -> None:
        """Work until `stop` is called. Each app offers its rounds as `ROUNDS` in `tasks`."""
        for module in modules_of_apps("tasks"):
            for work in getattr(module, "ROUNDS", ()):
                threading.Thread(target=self._repeat, args=[work], daemon=True).start()
        while not self._is_stopping:
            send_pulse()
            self._call_ended.clear()
            _outlasting_faults(self.start_due_calls)
            self._call_ended.wait(_LOOK_EVERY_S)
        deadline = time.monotonic() + _STOP_WAIT_S
        for calls in self._lanes.values():
            for call in calls:
                call.join(max(0, deadline - time.monotonic()))
        connection.close()

    def stop(self) -> None:
        self._is_stopping = True

    def start_due_calls(self) -> None:
        due = runner.due().filter(destination__gt="")
        lanes = due.order_by().values_list("queue", "destination").distinct()
        for queue, destination in sorted(lanes, key=lambda lane: lane[0] != LIVE):
            if queue == LIVE:
                draw_on_reserve()
            calls = self._lanes[queue, destination]
            calls[:] = [call for call in calls if call.is_under_way]
            waiting = due.filter(queue=queue, destination=destination)
            while len(calls) < _THREADS[queue] and (job := runner.claim(waiting)):
                calls.append(_Call(job, self._call_ended))

    def _repeat(self, work: Callable[[], None]) -> None:
        while not self._is_stopping:
            _outlasting_faults(work)
            connection.close()
            time.sleep(runner.SWEEP_EVERY_S)


class _Call(threading.Thread):
    """A job in a thread. Past its time limit it is abandoned, and the sweep hands it out again."""

    def __init__(self, job: Job, ended: threading.Event) -> None:
        super().__init__(daemon=True)
        self._job, self._ended = job, ended
        self._deadline = time.monotonic() + runner.type_of(job).time_limit_s
        self.start()

    @property
    def is_under_way(self) -> bool:
        return time.monotonic() < self._deadline

    def run(self) -> None:
        _outlasting_faults(lambda: runner.run(self._job))
        connection.close()
        self._deadline = 0
        self._ended.set()


def _outlasting_faults(work: Callable[[], None]) -> None:
    try:
        work()
    except (DatabaseError, InterfaceError):
        logger.warning("The database is not answering; the courier will try again.")
        connection.close()
    except Exception:
        logger.exception("The courier's work failed")
