"""Asking for a copy of one's own data, and building it in a worker."""

import tempfile
from datetime import timedelta

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.accounts.services import audit_person
from telehealth.core.events import queue
from telehealth.desk.models import Notification
from telehealth.desk.notifying import notify
from telehealth.privacy.archive import write_archive
from telehealth.privacy.models import DataCopy
from telehealth.privacy.removal import remove

MAX_ATTEMPTS = 2


@transaction.atomic
def request_copy(*, person: User) -> None:
    """It replaces the last one, unless that is still being built."""
    from telehealth.privacy.tasks import build_copy

    User.objects.select_for_update().get(pk=person.pk)
    earlier = DataCopy.objects.filter(person=person)
    if not earlier.filter(status=DataCopy.Status.WAITING).exists():
        remove(earlier)
        audit_person("data_copy.create", person, person)
        queue(build_copy, DataCopy.objects.create(person=person).pk)


def build(copy_id: str) -> None:
    row = DataCopy.objects.filter(pk=copy_id)
    claimable = _unclaimed().filter(pk=copy_id, attempts__lt=MAX_ATTEMPTS)
    if not claimable.update(started_at=timezone.now(), attempts=F("attempts") + 1):
        return
    person = row.get().person
    try:
        with tempfile.TemporaryFile() as file:
            write_archive(person, file)
            size_bytes = file.tell()
            name = default_storage.save(f"copies/{copy_id}.zip", File(file))
    except Exception:
        row.update(status=DataCopy.Status.FAILED)
        raise
    with transaction.atomic():
        if row.update(status=DataCopy.Status.READY, file=name, size_bytes=size_bytes):
            patient = person if person.is_patient else None
            notify([person], Notification.Kind.DATA_READY, reverse("privacy"), patient=patient)
        else:  # erased meanwhile
            default_storage.delete(name)


def overdue() -> list[str]:
    """Give up on those that have outlasted every worker, and return the rest to queue again."""
    _unclaimed().filter(attempts__gte=MAX_ATTEMPTS).update(status=DataCopy.Status.FAILED)
    return [str(pk) for pk in _unclaimed().values_list("pk", flat=True)]


def _unclaimed() -> QuerySet[DataCopy]:
    dead_by = timezone.now() - timedelta(seconds=settings.CELERY_TASK_TIME_LIMIT + 60)
    return DataCopy.objects.filter(
        Q(started_at=None) | Q(started_at__lt=dead_by), status=DataCopy.Status.WAITING
    )
