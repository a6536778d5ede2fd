"""Who is on call."""

from datetime import datetime

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.safety.models import Shift


def coming_shifts() -> QuerySet[Shift]:
    """Those under way or still to come, of people who can log in."""
    unfinished = Q(ends_at=None) | Q(ends_at__gt=timezone.now())
    return Shift.objects.filter(unfinished, cardiologist__is_active=True)


def on_call() -> QuerySet[User]:
    begun = coming_shifts().filter(starts_at__lte=timezone.now())
    return User.objects.filter(pk__in=begun.values("cardiologist"))


@transaction.atomic
def add_shift(
    *,
    actor: User,
    cardiologist: User,
    starts_at: datetime | None = None,
    ends_at: datetime | None = None,
) -> Shift:
    shift = Shift(cardiologist=cardiologist, starts_at=starts_at or timezone.now(), ends_at=ends_at)
    shift.full_clean()
    shift.save()
    audit("shift.create", actor=actor, object_id=cardiologist.pk)
    return shift


@transaction.atomic
def remove_shift(*, actor: User, shift: Shift) -> None:
    audit("shift.remove", actor=actor, object_id=shift.cardiologist_id)
    shift.delete()
