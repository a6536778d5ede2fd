"""Deleting what the clinic has kept for as long as it meant to."""

from datetime import datetime, timedelta

from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore
from django.db import transaction
from django.db.models import DateTimeField, Q
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.core import bulk
from telehealth.desk.models import Notification
from telehealth.examinations.grouping import refresh
from telehealth.exams.registry import non_clinical_names
from telehealth.privacy.erasure import ERASABLE_ROLES, begin_erasure
from telehealth.privacy.models import COPY_KEPT_FOR, DataCopy
from telehealth.privacy.personal_data import fields_of, holdings, rows
from telehealth.privacy.removal import remove
from telehealth.recordings.models import Recording
from telehealth.recordings.services import audit_recording
from telehealth.safety.models import UrgentItem

_RECORDINGS_A_RUN = 1000


def apply_retention() -> None:
    now = timezone.now()
    SessionStore.clear_expired()
    remove(DataCopy.objects.filter(created_at__lt=now - COPY_KEPT_FOR))
    if days := settings.KEEP_RECORDINGS_DAYS:
        _expire_recordings(now - timedelta(days=days))
    if days := settings.KEEP_INACTIVE_PATIENTS_DAYS:
        _erase_inactive(now - timedelta(days=days))


def _awaits_a_doctor() -> Q:
    """Select the recordings that are unread, or whose urgent item is open."""
    unread = Q(reviewed_at=None, in_error_at=None) & ~Q(kind__in=non_clinical_names())
    open_items = UrgentItem.objects.filter(closed_at=None, recording__isnull=False)
    return unread | Q(pk__in=open_items.values("recording"))


def _expire_recordings(cutoff: datetime) -> None:
    old = Recording.with_errors.filter(created_at__lt=cutoff).exclude(_awaits_a_doctor())
    for recording in old.order_by("created_at")[:_RECORDINGS_A_RUN]:
        with transaction.atomic():
            if not old.filter(pk=recording.pk).exists():
                continue
            audit_recording("recording.expire", None, recording)
            Notification.objects.filter(
                patient=recording.patient_id, path=recording.get_absolute_url()
            ).delete()
            remove(Recording.with_errors.filter(pk=recording.pk))
            if recording.examination_id and not recording.in_error_at:
                refresh(recording.examination_id, has_expired=True)
        bulk.let_others_write()


def _erase_inactive(cutoff: datetime) -> None:
    quiet = (
        User.objects.filter(role__in=ERASABLE_ROLES, merged_into=None, created_at__lt=cutoff)
        .exclude(last_login__gte=cutoff)
        .exclude(recordings__created_at__gte=cutoff)
        .exclude(visits_as_guest__starts_at__gte=cutoff)
        .exclude(pk__in=Recording.with_errors.filter(_awaits_a_doctor()).values("patient"))
        .exclude(pk__in=UrgentItem.objects.filter(closed_at=None).values("patient"))
    )
    for person in quiet:
        if _has_anything_since(person, cutoff):  # most are passed over without taking the lock
            continue
        with transaction.atomic():
            if not _has_anything_since(person, cutoff):
                begin_erasure(actor=None, person=person)
        bulk.let_others_write()


def _has_anything_since(person: User, cutoff: datetime) -> bool:
    """Any time on any of their rows counts, in any app, and so does a booking still to come."""
    for model, keys in holdings(User.objects.filter(pk=person.pk)).items():
        recent = {f"{field}__gte": cutoff for field in fields_of(model, DateTimeField)}
        if recent and rows(model, keys).filter(Q(**recent, _connector=Q.OR)).exists():
            return True
    return False
