"""The calls that are still to be made, and noting how each went."""

from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone

from telehealth.accounts.models import Call, User
from telehealth.accounts.policy import known_patients
from telehealth.audit.services import audit
from telehealth.desk.models import Notification


def waiting_calls(user: User) -> QuerySet[Call]:
    """Return them untried first. One whose messages have all been read since is not needed."""
    told = Notification.objects.filter(recipient=OuterRef("patient"), path=OuterRef("path"))
    return Call.objects.filter(
        Exists(known_patients(user).filter(pk=OuterRef("patient"))),
        ~Exists(told) | Exists(told.filter(read_at=None)),
        made_at=None,
        patient__is_active=True,
    ).order_by(F("tried_at").asc(nulls_first=True), "created_at", "id")


@transaction.atomic
def note_call(*, actor: User, call: Call, was_answered: bool) -> None:
    now, waiting = timezone.now(), Call.objects.filter(pk=call.pk, made_at=None)
    outcome = {"made_at": now} if was_answered else {"tried_at": now, "tries": F("tries") + 1}
    if waiting.update(**outcome):
        action = "call.make" if was_answered else "call.miss"
        audit(action, actor=actor, patient_id=call.patient_id, object_id=call.pk)
