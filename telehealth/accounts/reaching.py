"""Who is emailed on a patient's behalf, and the call that stands in when nobody can be."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from telehealth.accounts.models import CareEnding, Role, User
from telehealth.accounts.policy import carerships_in_force
from telehealth.realtime.events import refresh_desks

_NOT_REPEATED_WITHIN = timedelta(hours=20)


def mailboxes(person: User) -> list[User]:
    """Return those who get a person's email: they themselves if they can, and their carers."""
    if person.ending == CareEnding.DIED:
        return []
    found = [person] if person.email else []
    if person.is_patient:
        held = carerships_in_force().filter(patient=person).exclude(carer__email=person.email)
        found += [one.carer for one in held.select_related("carer") if one.carer.email]
    return found


@transaction.atomic
def add_call(patient: User, message: str, path: str) -> None:
    """Put a call on the assistants' list. It replaces any that is waiting about the same page."""
    said = patient.calls.filter(path=path, message=message)
    is_repeat = said.filter(made_at__gt=timezone.now() - _NOT_REPEATED_WITHIN).exists()
    if is_repeat or patient.ending == CareEnding.DIED:
        return
    waiting = patient.calls.filter(path=path, made_at=None)
    if not waiting.update(message=message):
        patient.calls.create(path=path, message=message)
        assistants = User.objects.filter(role=Role.ASSISTANT, is_active=True)
        refresh_desks(assistants.values_list("pk", flat=True))
