"""Who is asking, and which patients they may know of. Every app's policy is built on this one.

Each object is fetched through the set that its reader may see, so a stranger gets 404 and learns
nothing, not even that it exists.
"""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, QuerySet
from django.shortcuts import get_object_or_404

from telehealth.accounts.models import Role, User


def actor(request: Any, *roles: str) -> User:
    """The logged-in person, who must have one of `roles` if any are named."""
    user = request.user
    if not isinstance(user, User) or (roles and user.role not in roles):
        raise PermissionDenied
    return user


def patients(user: User) -> QuerySet[User]:
    """The patients whose records the user may read and add to. For an admin there are none."""
    if user.is_patient:
        return User.objects.filter(pk=user.pk)
    if user.is_cardiologist:
        return User.objects.filter(care_received__cardiologist=user)
    return User.objects.none()


def in_care_of(user: User) -> Exists:
    """A filter for rows with a `patient`. Quick where rows are fewer than patients."""
    return Exists(patients(user).filter(pk=OuterRef("patient")))


def known_patients(user: User) -> QuerySet[User]:
    """The patients whose names the user may see, to book visits and lend devices."""
    return User.objects.filter(role=Role.PATIENT) if user.is_admin else patients(user)


def get_patient(user: User, pk: object) -> User:
    return get_object_or_404(patients(user), pk=pk)
