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
from telehealth.safety.escalating import alert, note_change
from telehealth.safety.models import UrgentItem


@transaction.atomic
def acknowledge(*, actor: User, item: UrgentItem) -> None:
    """A cardiologist becomes its owner, and joins the care team. An admin stops no clock."""
    _lock(item)
    if item.closed_at:
        return
    if actor.is_admin:
        if not item.office_saw_at:
            item.office_saw_at = timezone.now()
            item.save()
            note_change(item, "seen", actor)
    elif not (item.acknowledged_at and item.owner == actor):
        path = item.get_absolute_url()
        _take(actor, item)
        notify([item.patient], notifications.TAKEN_UP, path, patient=item.patient, sender=actor)
        note_change(item, "acknowledged", actor)


@transaction.atomic
def assign(*, actor: User, item: UrgentItem, cardiologist: User) -> None:
    """They join the care team, and have the usual time to acknowledge it."""
    _lock(item)
    if item.closed_at:
        raise ValidationError("This item is closed.")
    grant_care(actor=actor, patient=item.patient, cardiologist=cardiologist)
    item.acknowledged_at = None
    if actor.is_admin:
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
    if item.cause == UrgentItem.Cause.SYMPTOMS and item.symptom_report:
        follow_up(actor=actor, report=item.symptom_report)
    note_change(item, "closed", actor)


@transaction.atomic
def record_symptoms(*, item: UrgentItem, **answers: Any) -> SymptomReport:
    """Emergency symptoms raise an item of their own, so a doctor who has looked is told again."""
    _lock(item)
    item.symptom_report = report = report_symptoms(patient=item.patient, **answers)
    item.save(update_fields=["symptom_report"])
    return report


def _take(actor: User, item: UrgentItem) -> None:
    if not actor.is_cardiologist:
        raise PermissionDenied("Only a cardiologist can do this.")
    grant_care(actor=actor, patient=item.patient, cardiologist=actor)
    if not (item.acknowledged_at and item.owner == actor):
        item.owner, item.acknowledged_at = actor, timezone.now()
    item.save()


def _lock(item: UrgentItem) -> None:
    item.refresh_from_db(from_queryset=UrgentItem.objects.select_for_update())
