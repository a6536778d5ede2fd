"""Who may see and do what in a study.

Admins run studies, and never hear them. Investigators see their own studies under pseudonyms, and
alone may download the sound. Listeners hear clips, and nothing else. Only a patient, or their own
cardiologist holding a signed form, can give consent.
"""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from telehealth.accounts import policy
from telehealth.accounts.models import User
from telehealth.studies.models import Export, ListeningTest, Order, Participant, Study, Trial


def studies(user: User) -> QuerySet[Study]:
    return Study.objects.all() if user.is_admin else Study.objects.filter(investigators=user)


def get_study(request: Any, pk: object, *, to_manage: bool = False) -> tuple[User, Study]:
    user = policy.actor(request)
    study = get_object_or_404(studies(user), pk=pk)
    if to_manage:
        require_manager(user)
    return user, study


def require_manager(user: User) -> None:
    if not user.is_admin:
        raise PermissionDenied("Only an admin can change how a study is run.")


def get_participant(user: User, pk: object) -> Participant:
    seen = Participant.objects.filter(study__in=studies(user))
    return get_object_or_404(seen.select_related("study"), pk=pk)


def participations(user: User) -> QuerySet[Participant]:
    """The places in studies for which the user may give or withdraw consent."""
    return Participant.objects.filter(patient__in=policy.patients(user)).select_related("study")


def exports(user: User) -> QuerySet[Export]:
    return Export.objects.filter(study__in=studies(user))


def exports_with_sound(user: User) -> QuerySet[Export]:
    """An admin can tell who is behind a pseudonym, so to them the sound would not be anonymous."""
    return exports(user) if user.is_cardiologist else Export.objects.none()


def listening_tests(user: User) -> QuerySet[ListeningTest]:
    return ListeningTest.objects.filter(study__in=studies(user))


def listened_tests(user: User) -> QuerySet[ListeningTest]:
    return ListeningTest.objects.filter(listeners=user, status=Order.Status.READY)


def trials(user: User) -> QuerySet[Trial]:
    """A listener's own clips, while the test is open."""
    return Trial.objects.filter(
        listener=user,
        clip__test__closed_at=None,
        clip__participant__in=Participant.objects.consenting(),
    )
