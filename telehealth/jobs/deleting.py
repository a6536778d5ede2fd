"""Deleting stored files, as jobs, so that no crash or outage can spare one."""

from collections.abc import Iterable

from django.core.files.storage import default_storage

from telehealth.jobs.attempt import Attempt
from telehealth.jobs.types import JobType, add_job

_NAMES_A_JOB = 100


def delete_files(names: Iterable[str | None]) -> None:
    """Call it in the transaction that drops their rows. A folder's name ends in a slash."""
    doomed = list(filter(None, names))
    for start in range(0, len(doomed), _NAMES_A_JOB):
        add_job(DELETE_FILES.name, *doomed[start : start + _NAMES_A_JOB])


def _delete_each(attempt: Attempt, *names: str) -> None:
    """One that the storage will not delete does not hold up the rest."""
    failure = None
    for name in names:
        try:
            _delete_stored(name)
        except OSError as error:
            failure = error
    if failure:
        raise failure


def _delete_stored(name: str) -> None:
    if name.endswith("/"):
        try:
            folders, files = default_storage.listdir(name)
        except FileNotFoundError:
            return
        for inner in (*(f"{folder}/" for folder in folders), *files):
            _delete_stored(name + inner)
    default_storage.delete(name.rstrip("/"))


DELETE_FILES = JobType(
    "files.delete", "Deleting files", _delete_each, waits_s=(60, 600, 3600, 6 * 3600, 24 * 3600)
)
