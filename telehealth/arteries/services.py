"""Reading and saving a patient's tape measurements."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from signals.aog.sites import SITE_PAIRS
from telehealth.accounts.models import User
from telehealth.arteries.lengths import DIRECT, read_length_cm
from telehealth.arteries.models import Tape
from telehealth.audit.services import audit


def read_tape(*, actor: User, patient: User) -> Tape:
    """What is remembered; an empty, unsaved row before the first exam."""
    audit("tape.read", actor=actor, patient_id=patient.pk)
    return Tape.objects.filter(patient=patient).first() or Tape(patient=patient)


@transaction.atomic
def save_tape(
    *,
    actor: User,
    patient: User,
    sites: str,
    unit: str,
    far: str = "",
    near: str = "",
    direct: str = "",
) -> Tape:
    """Check and remember the pair's lengths, as typed. Those to other sites are kept."""
    pair = SITE_PAIRS[sites]
    typed = [("far", pair.far, far), ("near", pair.near, near)]
    if pair.is_aortic:
        if (far or near) and not direct:
            raise ValidationError(
                {"direct": _("Measure in one straight line, from the neck's pulse to the groin's.")}
            )
        typed = [("direct", DIRECT, direct)]
    lengths_cm, errors = {}, {}
    for field, site, text in typed:
        try:
            lengths_cm[site] = read_length_cm(text, site=site, unit=unit)
        except ValueError as error:
            errors[field] = str(error)
    if errors:
        raise ValidationError(errors)
    tape = Tape(sites=sites, lengths_cm=lengths_cm)
    if not pair.path_range_m[0] <= (tape.path_length_m or 0) <= pair.path_range_m[1]:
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
