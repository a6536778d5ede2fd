"""A patient's earbud settings."""

from django.db import transaction

from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.earbuds.models import Wearer
from telehealth.hardware.policy import held_units


def wearer_of(patient: User) -> Wearer:
    """Their row, or an unsaved one with the defaults."""
    return Wearer.objects.filter(patient=patient).first() or Wearer(patient=patient)


def earbuds_of(patient: User) -> list[str]:
    """The ids of the physical units lent to them that can check their own fit."""
    units = held_units(patient).filter(is_virtual=False)
    return [str(unit.pk) for unit in units if "fit" in unit.model.exams]


def checks_fit(patient: User) -> bool:
    """Their own choice, or else whether the clinic has lent them such earbuds."""
    chosen = wearer_of(patient).checks_fit
    return bool(earbuds_of(patient)) if chosen is None else chosen


def changing(patient: User, action: str) -> Wearer:
    """Their row, locked for the audited change that the caller's transaction makes."""
    audit(action, actor=patient, patient_id=patient.pk)
    return Wearer.objects.select_for_update().get_or_create(patient=patient)[0]


@transaction.atomic
def set_checks_fit(*, patient: User, wanted: bool) -> None:
    wearer = changing(patient, "earbuds.change")
    wearer.checks_fit = wanted
    wearer.save()
