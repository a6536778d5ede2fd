"""What a Celery worker does for the job runner."""

import signal

from celery import shared_task

from telehealth.core.disk import hold_reserve
from telehealth.jobs import runner
from telehealth.jobs.deleting import DELETE_FILES
from telehealth.jobs.waking import WORK_TASK, wake

JOBS = (DELETE_FILES,)
ROUNDS = (runner.sweep, hold_reserve)


@shared_task(name=WORK_TASK, time_limit=24 * 3600)
def work(queue: str) -> None:
    """Run one job, and then go to the back of the line, so that the other queue gets its turn."""
    if job := runner.claim(runner.due_for_worker(queue)):
        # The signal ends this process, even inside a decoder, and the sweep takes it for a crash.
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(runner.type_of(job).time_limit_s)
        try:
            runner.run(job)
        finally:
            signal.alarm(0)
        if runner.due_for_worker(queue).exists():
            wake(queue)
