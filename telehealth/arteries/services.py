"""Reading and saving a patient's tape measurements."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from signals.aog.sites import SITE_PAIRS
from telehealth.accounts.models import User
from telehealth.arteries.lengths import read_length_cm
from telehealth.arteries.models import Tape
from telehealth.audit.services import audit


def read_tape(*, actor: User, patient: User) -> Tape:
    """What is remembered; an empty, unsaved row before the first exam."""
    audit("tape.read", actor=actor, patient_id=patient.pk)
    return Tape.objects.filter(patient=patient).first() or Tape(patient=patient)


@transaction.atomic
def save_tape(*, actor: User, patient: User, sites: str, unit: str, far: str, near: str) -> Tape:
    """Check and remember the two lengths, as typed. Those to other sites are kept."""
    pair = SITE_PAIRS[sites]
    lengths_cm, errors = {}, {}
    for field, site, text in (("far", pair.far, far), ("near", pair.near, near)):
        try:
            lengths_cm[site] = read_length_cm(text, site=site, unit=unit)
        except ValueError as error:
            errors[field] = str(error)
    if errors:
        raise ValidationError(errors)
    shortest_m, longest_m = pair.path_range_m
    if not shortest_m <= (lengths_cm[pair.far] - lengths_cm[pair.near]) / 100 <= longest_m:
        raise ValidationError(
            _(
                "The lengths to the {far} and to the {near} do not fit together. "
                "Please measure both again, from the middle of the chest."
            ).format(far=_(pair.far), near=_(pair.near))
        )
    tape = Tape.objects.select_for_update().get_or_create(patient=patient)[0]
    tape.lengths_cm |= lengths_cm
    tape.unit, tape.sites = unit, sites
    tape.save()
    audit("tape.update", actor=actor, patient_id=patient.pk)
    return tape
