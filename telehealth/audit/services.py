from collections.abc import Iterable
from uuid import UUID

from django.db.models import Model

from telehealth.audit.models import AuditEvent
from telehealth.core import bulk


def audit(
    action: str, *, actor: Model | None, patient_id: UUID | None = None, object_id: object = ""
) -> None:
    """Note `thing.verb`, in the same transaction as the change. No actor means the system."""
    AuditEvent.objects.create(
        action=action,
        actor_id=_doer_id(actor),
        patient_id=patient_id,
        object_id=str(object_id),
    )


def audit_each(action: str, *, actor: Model, patient_ids: Iterable[UUID]) -> None:
    """One event for each patient whom a list showed, in one query."""
    if shown := set(patient_ids):
        bulk.write(audit_rows(actor, ((action, each, "") for each in shown)))


def audit_rows(
    actor: Model | None, events: Iterable[tuple[str, UUID | None, object]]
) -> bulk.Statement:
    """Prepare events for `bulk.write`, each an action, a patient's id and an object's id."""
    actor_id = _doer_id(actor)
    rows = (
        AuditEvent(action=action, actor_id=actor_id, patient_id=patient_id, object_id=str(pk))
        for action, patient_id, pk in events
    )
    return bulk.inserting(AuditEvent, rows)


def _doer_id(actor: Model | None) -> UUID | None:
    """Return the actor's id, or that of the carer who is acting as them."""
    return getattr(actor, "doer", actor).pk if actor else None
