"""Who is asking, and which patients they may know of. Every app's policy is built on this one.

Each object is fetched through the set that its reader may see, so a stranger gets 404 and learns
nothing, not even that it exists. A carer is served as the patient whose record they have opened
(see `acting.py`), so no policy names them.
"""

from datetime import date
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from telehealth.accounts.models import Carership, Role, User

ADULT_AT_YEARS = 18


def actor(request: Any, *roles: str) -> User:
    """The logged-in person, who must have one of `roles` if any are named."""
    user = request.user
    if not isinstance(user, User) or (roles and user.role not in roles):
        raise PermissionDenied
    return user


def patients(user: User) -> QuerySet[User]:
    """The patients whose records the user may read and add to. Other staff have none."""
    if user.is_patient:
        return User.objects.filter(pk=user.pk)
    if user.is_cardiologist:
        return User.objects.filter(care_received__cardiologist=user, merged_into=None)
    return User.objects.none()


def in_care_of(user: User) -> Exists:
    """A filter for rows with a `patient`. Quick where rows are fewer than patients."""
    return Exists(patients(user).filter(pk=OuterRef("patient")))


def all_patients() -> QuerySet[User]:
    """Return every patient's record, less those that were merged into another."""
    return User.objects.filter(role=Role.PATIENT, merged_into=None)


def attended_patients(user: User) -> QuerySet[User]:
    """Return the patients whom the user may examine and chase: for an assistant, all of them."""
    return all_patients() if user.is_assistant else patients(user)


def attended_by(user: User, key: str = "patient") -> Exists:
    """Return a filter like `in_care_of`, for the rows that an assistant may see too."""
    return Exists(attended_patients(user).filter(pk=OuterRef(key)))


def known_patients(user: User) -> QuerySet[User]:
    """The patients whose names the user may see, to book visits and lend devices."""
    return all_patients() if user.is_admin else attended_patients(user)


def opened_by_code(user: User) -> Q:
    """Return a filter for requests or visits, which leaves a printed code only its own."""
    return Q(pk=user.code.opens) if user.code else Q()


def made_since_code(user: User, key: str = "created_at") -> Q:
    """Return a filter that hides from a printed code all that is older than it."""
    return Q(**{f"{key}__gte": user.code.created_at}) if user.code else Q()


def outgrown() -> Q:
    """Return a filter for the carerships of parents whose child is not known to be one still."""
    today = timezone.localdate()
    day = min(today.day, 28) if today.month == 2 else today.day
    is_child = Q(patient__birth_date__gt=date(today.year - ADULT_AT_YEARS, today.month, day))
    return Q(basis=Carership.Basis.PARENT) & ~is_child


def carerships_in_force() -> QuerySet[Carership]:
    """Return those that give access now. A parent's lapses on the day the child comes of age."""
    return Carership.objects.filter(
        ~outgrown(), ended_at=None, carer__is_active=True, patient__is_active=True
    )


def get_attended_patient(user: User, pk: object) -> User:
    return get_object_or_404(attended_patients(user), pk=pk)


def get_patient(user: User, pk: object) -> User:
    return get_object_or_404(patients(user), pk=pk)
