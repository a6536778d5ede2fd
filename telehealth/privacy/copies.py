"""Asking for a copy of one's own data, and building it in a worker."""

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from telehealth.accounts.auditing import audit_person
from telehealth.accounts.models import User
from telehealth.desk.notifying import notify
from telehealth.jobs.attempt import Attempt, SupersededError
from telehealth.jobs.types import JobType, add_job
from telehealth.privacy import notifications
from telehealth.privacy.archive import write_archive
from telehealth.privacy.models import DataCopy
from telehealth.privacy.removal import remove


@transaction.atomic
def request_copy(*, person: User) -> None:
    """It replaces the last one, unless that is still being built."""
    User.objects.select_for_update().get(pk=person.pk)
    earlier = DataCopy.objects.filter(person=person)
    if not earlier.filter(status=DataCopy.Status.WAITING).exists():
        remove(earlier)
        audit_person("data_copy.create", person, person)
        add_job(BUILD.name, DataCopy.objects.create(person=person).pk, person=person)


def _build(attempt: Attempt, copy_id: str) -> None:
    waiting = DataCopy.objects.filter(pk=copy_id, status=DataCopy.Status.WAITING)
    if (copy := waiting.first()) is None:
        return
    person, path = copy.person, attempt.scratch / "copy.zip"
    with path.open("wb") as file:
        write_archive(person, file)
    name = attempt.store(f"copies/{copy_id}.zip", path)
    with attempt.finishing():
        if not waiting.update(
            status=DataCopy.Status.READY, file=name, size_bytes=path.stat().st_size
        ):
            raise SupersededError
        patient = person if person.is_patient else None
        notify([person], notifications.DATA_READY, reverse("privacy"), patient=patient)


def _give_up(reason: str, copy_id: str) -> None:
    DataCopy.objects.filter(pk=copy_id).update(status=DataCopy.Status.FAILED)


def _start_over(copy_id: str) -> None:
    for copy in DataCopy.objects.filter(pk=copy_id, status=DataCopy.Status.FAILED):
        copy.status, copy.created_at = DataCopy.Status.WAITING, timezone.now()
        copy.save()
        add_job(BUILD.name, copy.pk, person=copy.person)


BUILD = JobType(
    "privacy.copy", "Copy of a person's data", _build, give_up=_give_up, start_over=_start_over
)
