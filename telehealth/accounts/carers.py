"""Naming a carer, reviewing a parent's access, and ending it."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from telehealth.accounts import hooks, mail
from telehealth.accounts.duplicates import folded
from telehealth.accounts.models import Carership, Role, User
from telehealth.accounts.policy import ADULT_AT_YEARS, outgrown
from telehealth.accounts.services import create_person
from telehealth.audit.services import audit
from telehealth.realtime.events import recheck_access

_MOST_NAMED_A_DAY = 5
"""For one patient, so that the form cannot be used to flood anyone with email."""


@transaction.atomic
def appoint_carer(*, actor: User, patient: User, name: str, email: str, basis: str) -> Carership:
    """Record the consent, and give the carer an account if they have none."""
    patient = User.objects.select_for_update(no_key=True).get(pk=patient.pk)
    if not (patient.is_patient and patient.is_active):
        raise ValidationError("Only a patient whose account is switched on can have a carer.")
    if actor.carer or (basis == Carership.Basis.OWN) != (actor == patient):
        raise ValidationError("Only the patient, or staff who have their consent, name a carer.")
    age = patient.age_years
    if basis == Carership.Basis.PARENT and (age is None or age >= ADULT_AT_YEARS):
        raise ValidationError(
            f"A parent's access needs a date of birth that shows a child under {ADULT_AT_YEARS}."
        )
    since = timezone.now() - timedelta(days=1)
    if patient.carerships.filter(created_at__gt=since).count() >= _MOST_NAMED_A_DAY:
        raise ValidationError(_("Many carers were named today. Try again tomorrow."))
    carer = _account_for(actor, patient, name, email.strip().lower())
    for earlier in patient.carerships.filter(carer=carer, ended_at=None):
        if earlier.basis == basis:  # the form was sent twice
            return earlier
        end_carership(actor=actor, carership=earlier, quietly=True)
    carership = patient.carerships.create(
        carer=carer, carer_name=name, basis=basis, recorded_by=actor
    )
    audit("carer.grant", actor=actor, patient_id=patient.pk, object_id=carer.pk)
    if not carer.has_usable_password():
        mail.send(mail.WELCOME, carer, caused_by=actor)
    hooks.carer_changed.send(Carership, actor=actor, carership=carership)
    return carership


@transaction.atomic
def end_carership(*, actor: User, carership: Carership, quietly: bool = False) -> None:
    """End it at once, on every page and socket."""
    now = timezone.now()
    if Carership.objects.filter(pk=carership.pk, ended_at=None).update(ended_at=now):
        carership.ended_at, patient_id = now, carership.patient_id
        audit("carer.revoke", actor=actor, patient_id=patient_id, object_id=carership.carer_id)
        recheck_access(patient_id)
        if not quietly:
            hooks.carer_changed.send(Carership, actor=actor, carership=carership)


def due_for_review() -> QuerySet[Carership]:
    """Return the parents whose access has lapsed, and is yet to be renewed or ended."""
    return Carership.objects.filter(outgrown(), ended_at=None, patient__is_active=True)


def _account_for(actor: User, patient: User, name: str, email: str) -> User:
    """Find the carer among those who use this mailbox, or else make them an account."""
    users = list(User.objects.filter(email=email, merged_into=None))
    typed = set(folded(name).split())
    named = [one for one in users if one.is_patient and typed <= set(folded(one.name).split())]
    relatives = [one for one in users if not one.is_patient]
    found = relatives or (named if len(named) == 1 else [])
    if not found:
        return create_person(actor=actor, email=email, name=name, role=Role.CARER)
    carer = found[0]
    if carer.is_staff or carer == patient or not carer.is_active:
        raise ValidationError(_("That address cannot be this patient's carer. Use another."))
    if carer.role == Role.GUEST:
        carer.role = Role.CARER
        carer.save(update_fields=["role"])
    return carer
