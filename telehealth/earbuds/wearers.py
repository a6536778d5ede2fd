"""A patient's earbud settings."""

from django.db import transaction

from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.earbuds.models import Wearer


def wearer_of(patient: User) -> Wearer:
    """Their row, or an unsaved one with the defaults."""
    return Wearer.objects.filter(patient=patient).first() or Wearer(patient=patient)


def changing(patient: User, action: str) -> Wearer:
    """Their row, locked for the audited change that the caller's transaction makes."""
    audit(action, actor=patient, patient_id=patient.pk)
    return Wearer.objects.select_for_update().get_or_create(patient=patient)[0]


@transaction.atomic
def set_checks_fit(*, patient: User, wanted: bool) -> None:
    wearer = changing(patient, "earbuds.change")
    wearer.checks_fit = wanted
    wearer.save()
