"""Claiming a job, running it, trying it again, and finally giving it up.

A worker claims a row with a conditional UPDATE and keeps its `alive_at` fresh. A row whose worker
died goes quiet, and the sweep hands it out again.
"""

import contextlib
import logging
import tempfile
import threading
import time
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from prometheus_client.core import Metric

from telehealth.core.models import Job
from telehealth.jobs.attempt import Attempt, PermanentJobError, SupersededError, TooLongError, held
from telehealth.jobs.deleting import delete_files
from telehealth.jobs.types import JobType, job_types
from telehealth.jobs.waking import wake
from telehealth.monitoring.collectors import counts_by_status
from telehealth.queues import BATCH, LIVE

logger = logging.getLogger(__name__)

SWEEP_EVERY_S = settings.WORKER_SILENCE_S / 6
CRASHED = "The work stopped twice before it could finish."
_MOST_CRASHES = 2
_URGENT_WAITS_S = (5,) * 180  # so a pager is called within seconds of its return
_HEARTBEAT_S = settings.WORKER_SILENCE_S / 6


def due() -> QuerySet[Job]:
    return Job.objects.filter(status=Job.Status.WAITING, due_at__lte=timezone.now())


def due_for_worker(queue: str) -> QuerySet[Job]:
    return due().filter(queue=queue, destination="")


def failed() -> QuerySet[Job]:
    return Job.objects.filter(status=Job.Status.FAILED).order_by("-alive_at", "id")


def job_metrics() -> Iterator[Metric]:
    yield counts_by_status("auricle_jobs", "Jobs that are not done.", Job)


def type_of(job: Job) -> JobType:
    return job_types().get(job.name) or JobType(job.name, job.name, _not_installed)


def claim(among: QuerySet[Job]) -> Job | None:
    """The first of these waiting jobs that no other worker takes."""
    while job := among.first():
        unchanged = among.filter(pk=job.pk, attempts=job.attempts)
        job.attempts += 1
        if unchanged.update(
            status=Job.Status.RUNNING, attempts=job.attempts, alive_at=timezone.now()
        ):
            return job
    return None


def run(job: Job) -> None:
    with _heartbeat(job), tempfile.TemporaryDirectory(prefix="auricle-") as scratch:
        attempt = Attempt(job, Path(scratch))
        try:
            with contextlib.suppress(SupersededError):
                type_of(job).perform(attempt, *job.arguments)
        except TooLongError:
            held(job).update(status=Job.Status.WAITING, queue=BATCH, attempts=F("attempts") - 1)
            wake(BATCH)
        except PermanentJobError as error:
            _give_up(job, held(job), str(error))
        except Exception as error:
            logger.exception("The job %s failed", job.name)
            _try_later(job, error)
        else:
            held(job).delete()
        finally:
            delete_files(attempt.take_unclaimed_files())


def sweep() -> None:
    """Settle the jobs whose worker died, and wake a worker for each queue that has work due."""
    silent_since = timezone.now() - timedelta(seconds=settings.WORKER_SILENCE_S)
    for job in Job.objects.filter(status=Job.Status.RUNNING, alive_at__lt=silent_since):
        quiet = held(job).filter(alive_at__lt=silent_since)
        if job.crashes + 1 < _MOST_CRASHES:
            quiet.update(status=Job.Status.WAITING, crashes=job.crashes + 1)
        else:
            _give_up(job, quiet, CRASHED)
    for queue in (LIVE, BATCH):
        if due_for_worker(queue).exists():
            wake(queue, expires_s=SWEEP_EVERY_S)


@transaction.atomic
def retry(job: Job) -> None:
    """Give a failed job a fresh start. Asking twice does it once."""
    if not failed().select_for_update().filter(pk=job.pk).first():
        return
    Job.objects.filter(pk=job.pk).delete()
    if start_over := type_of(job).start_over:
        start_over(*job.arguments)
    else:  # under a new id, which no worker that was thought dead can hold
        kept = ("name", "arguments", "queue", "destination", "rank", "person_id", "caused_by_id")
        Job.objects.create(**{field: getattr(job, field) for field in kept})
        wake(job.queue)


def _try_later(job: Job, error: Exception) -> None:
    # An exception's own text can quote an address or a row.
    cause = error.strerror if isinstance(error, OSError) else None
    reason = f"The server failed: {cause or type(error).__name__}."
    first_waits_s = _URGENT_WAITS_S if job.destination and job.queue == LIVE else ()
    waits_s = (*first_waits_s, *type_of(job).waits_s)[job.attempts - job.crashes - 1 :]
    if waits_s:
        due_at = timezone.now() + timedelta(seconds=waits_s[0])
        held(job).update(status=Job.Status.WAITING, due_at=due_at, error=reason)
    else:
        _give_up(job, held(job), reason)


@transaction.atomic
def _give_up(job: Job, row: QuerySet[Job], reason: str) -> None:
    marked = row.update(status=Job.Status.FAILED, error=reason, alive_at=timezone.now())
    if marked and (give_up := type_of(job).give_up):
        try:
            with transaction.atomic():
                give_up(reason, *job.arguments)
        except DatabaseError:
            raise  # the row stays as it was, for a later sweep
        except Exception:  # one job's fault must not stop the sweep of all the others
            logger.exception("Giving up the job %s failed", job.name)


def _not_installed(attempt: Attempt, *arguments: str) -> None:
    raise PermanentJobError("The app that does this work is not installed.")


@contextlib.contextmanager
def _heartbeat(job: Job) -> Iterator[None]:
    """Keep the row fresh until the job ends or passes its time limit."""
    ended, deadline = threading.Event(), time.monotonic() + type_of(job).time_limit_s

    def beat() -> None:
        while not ended.wait(_HEARTBEAT_S) and time.monotonic() < deadline:
            with contextlib.suppress(DatabaseError):
                held(job).update(alive_at=timezone.now())
            connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
