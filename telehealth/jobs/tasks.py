"""What Celery does for the job runner: waking it, and the sweep."""

import signal
from typing import Any

from celery import shared_task, signals

from telehealth.celery import app
from telehealth.jobs import runner
from telehealth.jobs.deleting import DELETE_FILES
from telehealth.jobs.types import WORK_TASK, wake
from telehealth.monitoring.health import note_alive
from telehealth.queues import LIVE

JOBS = (DELETE_FILES,)


@shared_task(name=WORK_TASK, time_limit=24 * 3600)
def work(queue: str) -> None:
    """Run one job, and then go to the back of the line, so that the other queue gets its turn."""
    if job := runner.claim(runner.due().filter(queue=queue)):
        # The signal ends this process, even inside a decoder, and the sweep takes it for a crash.
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(runner.type_of(job).time_limit_s)
        try:
            runner.run(job)
        finally:
            signal.alarm(0)
        if runner.due().filter(queue=queue).exists():
            wake(queue)


@shared_task
def sweep() -> None:
    runner.sweep()


@signals.heartbeat_sent.connect
def _announce_worker(**_: Any) -> None:
    note_alive("worker")


app.add_periodic_task(
    runner.SWEEP_EVERY_S, sweep.s(), name="sweep jobs", expires=runner.SWEEP_EVERY_S, queue=LIVE
)
