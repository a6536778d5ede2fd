"""What follows a change of carer or the end of care, and how long a printed code is wanted."""

from datetime import timedelta
from typing import Any

from django.db.models import Q
from django.dispatch import receiver
from django.urls import reverse
from django.utils import timezone

from telehealth.accounts.hooks import care_ended, carer_changed, codes_wanted
from telehealth.accounts.models import Carership, PrintedCode, User
from telehealth.desk.models import ExamRequest
from telehealth.desk.notifying import notify
from telehealth.reception import notifications
from telehealth.visits.invitations import withdraw_invitation
from telehealth.visits.models import Visit
from telehealth.visits.scheduling import call_off

_TO_FINISH = timedelta(hours=12)
"""How long a code works once its request is done, for the other places and the result."""


def _is_wanted(code: PrintedCode) -> bool:
    is_recent = Q(done_at=None) | Q(done_at__gt=timezone.now() - _TO_FINISH)
    own = {"pk": code.opens, "patient": code.patient_id}
    return (
        ExamRequest.objects.filter(is_recent, cancelled_at=None, **own).exists()
        or Visit.objects.filter(**own).exclude(status=Visit.Status.CANCELLED).exists()
    )


codes_wanted.append(_is_wanted)


@receiver(carer_changed)
def _carer_changed(actor: User, carership: Carership, **_: Any) -> None:
    patient = carership.patient
    if carership.ended_at:  # or they could have invited themselves to a visit
        for visit in patient.visits.filter(guest=carership.carer, status=Visit.Status.BOOKED):
            withdraw_invitation(actor, visit)
    if not (carership.ended_at and actor == patient):
        kind = notifications.CARER_ENDED if carership.ended_at else notifications.CARER_NAMED
        notify([patient], kind, reverse("carers"), patient=patient, sender=actor)


@receiver(care_ended)
def _care_ended(actor: User, patient: User, **_: Any) -> None:
    for visit in patient.visits.filter(status=Visit.Status.BOOKED):
        call_off(actor, visit)
