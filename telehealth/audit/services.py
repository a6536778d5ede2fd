from collections.abc import Iterable
from uuid import UUID

from django.db.models import Model

from telehealth.audit.models import AuditEvent


def audit(
    action: str, *, actor: Model | None, patient_id: UUID | None = None, object_id: object = ""
) -> None:
    """Note `thing.verb`, in the same transaction as the change. No actor means the system."""
    AuditEvent.objects.create(
        action=action,
        actor_id=actor.pk if actor else None,
        patient_id=patient_id,
        object_id=str(object_id),
    )


def audit_each(action: str, *, actor: Model, patient_ids: Iterable[UUID]) -> None:
    """One event for each patient whom a list showed, in one query."""
    AuditEvent.objects.bulk_create(
        AuditEvent(action=action, actor_id=actor.pk, patient_id=each) for each in set(patient_ids)
    )
