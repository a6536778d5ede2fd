"""Recording that a patient has died or left. Their record stays, and nothing more is planned."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from telehealth.accounts import hooks
from telehealth.accounts.auditing import audit_person
from telehealth.accounts.carers import end_carership
from telehealth.accounts.models import CareEnding, User
from telehealth.accounts.services import update_person


@transaction.atomic
def record_ending(*, actor: User, patient: User, ending: str, on: date | None = None) -> None:
    """Stop all requests, visits and calls. Someone who left can still log in to read."""
    patient.refresh_from_db(from_queryset=User.objects.select_for_update(no_key=True))
    on = on or timezone.localdate()
    if patient.merged_into_id or ending not in (CareEnding.DIED, CareEnding.LEFT):
        raise ValidationError("Say whether the patient of an open record has died or left.")
    if on > timezone.localdate() or on < (patient.birth_date or on):
        raise ValidationError("That day is in the future, or before they were born.")
    was_dead = patient.ending == CareEnding.DIED
    patient.ending, patient.ended_on = ending, on
    patient.save(update_fields=["ending", "ended_on"])
    audit_person(f"person.{ending}", actor, patient)
    hooks.care_ended.send(User, actor=actor, patient=patient)
    patient.calls.filter(made_at=None).delete()
    patient.printed_codes.all().delete()
    if ending == CareEnding.DIED:
        for carership in patient.carerships.all() | patient.carerships_held.all():
            end_carership(actor=actor, carership=carership, quietly=True)
        update_person(actor=actor, person=patient, is_active=False)
    elif was_dead:
        update_person(actor=actor, person=patient, is_active=True)


@transaction.atomic
def resume_care(*, actor: User, patient: User) -> None:
    """Take back someone who left, or correct a mistake. What was cancelled stays cancelled."""
    patient.refresh_from_db(from_queryset=User.objects.select_for_update(no_key=True))
    if patient.ending in (CareEnding.DIED, CareEnding.LEFT):
        switched_on = {"is_active": True} if patient.ending == CareEnding.DIED else {}
        audit_person("person.resume", actor, patient)
        update_person(actor=actor, person=patient, ending="", ended_on=None, **switched_on)
