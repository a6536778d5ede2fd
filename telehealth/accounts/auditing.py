"""Audit events about people."""

from collections.abc import Iterable

from telehealth.accounts.models import User
from telehealth.audit.services import audit, audit_each


def audit_person(action: str, actor: User | None, person: User) -> None:
    patient_id = person.pk if person.is_patient else None
    audit(action, actor=actor, patient_id=patient_id, object_id=person.pk)


def audit_people(actor: User, people: Iterable[User | None]) -> None:
    """One event for each patient whom a page named, other than to themselves."""
    named = (one.pk for one in people if one and one.is_patient and one != actor)
    audit_each("patient.list", actor=actor, patient_ids=named)


def audit_named(actor: User, person: User) -> None:
    """For a page about one person, which shows no more of them than who they are."""
    if person.is_patient and person != actor:
        audit_person("person.read", actor, person)
