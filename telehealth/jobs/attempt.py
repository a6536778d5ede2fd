"""One worker's hold on a job."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet

from telehealth.core.models import Job


class PermanentJobError(Exception):
    """Trying again cannot help. The message is shown, so it must name nobody."""


class SupersededError(Exception):
    """The work is no longer wanted, or a later attempt has it."""


class TooLongError(Exception):
    """The work would hold up the live queue, so the job moves to the batch queue."""


def held(job: Job) -> QuerySet[Job]:
    """The row, for as long as this attempt has it."""
    return Job.objects.filter(pk=job.pk, status=Job.Status.RUNNING, attempts=job.attempts)


class Attempt:
    def __init__(self, job: Job, scratch: Path) -> None:
        self._job = job
        self._unclaimed_files: list[str] = []
        self.number = job.attempts
        self.queue = job.queue
        self.scratch = scratch
        """A folder that is deleted when the attempt ends."""

    def store(self, name: str, path: Path) -> str:
        """Save a file, which is deleted again unless the attempt finishes."""
        with path.open("rb") as file:
            self._unclaimed_files.append(default_storage.save(name, File(file)))
        return self._unclaimed_files[-1]

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """End the job in one transaction with what the block writes, so that it ends only once."""
        with transaction.atomic():
            if not held(self._job).select_for_update().first():
                raise SupersededError
            held(self._job).delete()
            yield
            self._unclaimed_files.clear()  # before the commit, which may hold though it raises

    def take_unclaimed_files(self) -> list[str]:
        names, self._unclaimed_files = self._unclaimed_files, []
        return names
