"""Running a study's slow work in the workers, so that each job ends exactly once.

A worker claims a row with a conditional UPDATE. A row whose worker died goes quiet, and the sweep
queues it again.
"""

import logging
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from ml.core.runtime import WeightsError
from telehealth.core.events import queue
from telehealth.studies.models import Job

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 2
SILENCE = timedelta(minutes=5)


class JobError(Exception):
    """The job cannot be done. The message is for whoever asked for it."""


class _TakenAwayError(Exception):
    """The row was removed, or a later attempt has it."""


class Attempt:
    """One worker's hold on a job."""

    def __init__(self, job: Job, scratch: Path) -> None:
        self.scratch = scratch
        self.stored: list[str] = []
        self._row = _rows(type(job)).filter(
            pk=job.pk, status=Job.Status.RUNNING, attempts=job.attempts
        )

    def still_alive(self) -> None:
        self._update(alive_at=timezone.now())

    def store(self, name: str, path: Path) -> str:
        """Save a file, which is deleted again unless the attempt finishes."""
        self.still_alive()
        with path.open("rb") as file:
            self.stored.append(default_storage.save(name, File(file)))
        return self.stored[-1]

    @contextmanager
    def finishing(self, **fields: Any) -> Iterator[None]:
        """Mark the job ready, in one transaction with what the block writes."""
        with transaction.atomic():
            self._update(status=Job.Status.READY, **fields)
            yield
        self.stored.clear()

    def finish(self, **fields: Any) -> None:
        with self.finishing(**fields):
            pass

    def fail(self, message: str) -> None:
        self._row.update(status=Job.Status.FAILED, message=message)

    def _update(self, **fields: Any) -> None:
        if not self._row.update(**fields):
            raise _TakenAwayError


def wake_a_worker() -> None:
    from telehealth.studies.tasks import work

    queue(work)


def run_next(kind: type[Job], perform: Callable[[Any, Attempt], None]) -> bool:
    """Run the oldest waiting job of a kind. False if there was none."""
    waiting = _rows(kind).filter(status=Job.Status.QUEUED)
    job = waiting.order_by("created_at").first()
    if job is None:
        return False
    if not waiting.filter(pk=job.pk, attempts=job.attempts).update(
        status=Job.Status.RUNNING, attempts=F("attempts") + 1, alive_at=timezone.now()
    ):
        return True
    job.attempts += 1
    with tempfile.TemporaryDirectory(prefix="auricle-") as scratch:
        attempt = Attempt(job, Path(scratch))
        try:
            perform(job, attempt)
        except _TakenAwayError:
            pass
        except (JobError, WeightsError) as error:
            attempt.fail(str(error))
        except Exception as error:  # whoever waits must learn that it ended
            logger.exception("%s %s failed", kind.__name__, job.pk)
            cause = error.strerror if isinstance(error, OSError) else None
            attempt.fail(f"The server failed: {cause or type(error).__name__}. Try again.")
        finally:
            for name in attempt.stored:
                default_storage.delete(name)
    return True


def revive(kind: type[Job]) -> bool:
    """Settle the jobs whose worker died, and say whether any job is waiting."""
    quiet = _rows(kind).filter(status=Job.Status.RUNNING, alive_at__lt=timezone.now() - SILENCE)
    if quiet.exists():
        quiet.filter(attempts__gte=MAX_ATTEMPTS).update(
            status=Job.Status.FAILED, message="The worker stopped twice before it could finish."
        )
        quiet.update(status=Job.Status.QUEUED)
    return _rows(kind).filter(status=Job.Status.QUEUED).exists()


def _rows(kind: type[Job]) -> QuerySet[Any]:
    return kind._default_manager.all()
