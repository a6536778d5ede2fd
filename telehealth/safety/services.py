"""What people do with an urgent item."""

from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone

from telehealth.accounts.care import grant_care
from telehealth.accounts.models import User
from telehealth.desk.models import SymptomReport
from telehealth.desk.notifying import notify
from telehealth.desk.services import follow_up, report_symptoms
from telehealth.safety import notifications
from telehealth.safety.escalating import CLOSE_WITHIN, alert, note_change
from telehealth.safety.models import UrgentItem


@transaction.atomic
def acknowledge(*, actor: User, item: UrgentItem) -> None:
    """Make a cardiologist its owner, with the second deadline ahead. The office stops no clock.

    The owner may acknowledge it again, for more time.
    """
    _lock(item)
    if item.closed_at:
        return
    if actor.is_office:
        if not item.office_saw_at:
            item.office_saw_at = timezone.now()
            item.save()
            note_change(item, "seen", actor)
        return
    is_new_owner = not (item.acknowledged_at and item.owner == actor)
    was_overdue, patient, path = item.is_overdue, item.patient, item.get_absolute_url()
    _take(actor, item)
    if is_new_owner and item.cause != UrgentItem.Cause.NOTE:
        notify([patient], notifications.TAKEN_UP, path, patient=patient, sender=actor)
    if is_new_owner or was_overdue:
        note_change(item, "acknowledged", actor)


@transaction.atomic
def assign(*, actor: User, item: UrgentItem, cardiologist: User) -> None:
    """They join the care team, and have the usual time to acknowledge it."""
    _lock(item)
    if item.closed_at:
        raise ValidationError("This item is closed.")
    grant_care(actor=actor, patient=item.patient, cardiologist=cardiologist)
    item.acknowledged_at, item.is_overdue = None, False
    if actor.is_office:
        item.office_saw_at = item.office_saw_at or timezone.now()
    alert(item, [cardiologist])
    note_change(item, "assigned", actor)


@transaction.atomic
def close(*, actor: User, item: UrgentItem, outcome: str) -> None:
    _lock(item)
    if item.closed_at:
        raise ValidationError(f"{item.owner} has closed this item already.")
    _take(actor, item)
    item.closed_at, item.outcome = timezone.now(), outcome
    item.save()
    if item.cause != UrgentItem.Cause.RESULT and item.symptom_report:
        follow_up(actor=actor, report=item.symptom_report)
    note_change(item, "closed", actor)


@transaction.atomic
def record_symptoms(*, patient: User, item: UrgentItem, **answers: Any) -> SymptomReport:
    """Keep with a dangerous result how the patient then felt."""
    _lock(item)
    item.symptom_report = report = report_symptoms(patient=patient, **answers)
    item.save(update_fields=["symptom_report"])
    return report


def _take(actor: User, item: UrgentItem) -> None:
    if not actor.is_cardiologist:
        raise PermissionDenied("Only a cardiologist can do this.")
    grant_care(actor=actor, patient=item.patient, cardiologist=actor)
    if not (item.acknowledged_at and item.owner == actor):
        item.owner, item.acknowledged_at = actor, timezone.now()
    item.is_overdue, item.escalates_at = False, timezone.now() + CLOSE_WITHIN
    item.save()


def _lock(item: UrgentItem) -> None:
    item.refresh_from_db(from_queryset=UrgentItem.objects.select_for_update())
