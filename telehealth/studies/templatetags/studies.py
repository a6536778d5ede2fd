"""What the study pages, and the slots that they fill in other pages, need."""

from collections.abc import Mapping
from typing import Any

from django import template
from django.db.models import QuerySet

from telehealth.accounts.models import User
from telehealth.studies import adherence, policy
from telehealth.studies.adherence import Round
from telehealth.studies.models import ListeningTest, Participant

register = template.Library()


@register.filter
def figure(value: Any, places: int = 2) -> str:
    """A dash for what could not be worked out, and a true minus sign."""
    if not isinstance(value, int | float):
        return "–"
    return f"{value:z.{places}f}".replace("-", "−")


@register.filter
def entries(mapping: Mapping[str, object]) -> list[tuple[str, Any]]:
    """For keys that people type: in a template, a device named "items" would hide `.items`."""
    return list(mapping.items())


@register.simple_tag
def has_studies(user: User) -> bool:
    if not user.is_cardiologist:
        return user.is_admin
    return policy.studies(user).exists() or policy.listened_tests(user).exists()


@register.simple_tag
def participations(user: User, patient: User) -> QuerySet[Participant]:
    return policy.participations(user).filter(patient=patient, withdrawn_at=None)


@register.filter
def wants_full_rate(patient: User) -> bool:
    asking = {"study__wants_full_rate": True, "study__closed_at": None}
    return Participant.objects.consenting().filter(patient=patient, **asking).exists()


@register.simple_tag
def round_due(participant: Participant) -> Round | None:
    return next((one for one in adherence.schedule_of(participant) if one.state == "due"), None)


@register.simple_tag
def tests_to_sit(user: User) -> QuerySet[ListeningTest]:
    unanswered = policy.trials(user).filter(answer="")
    return ListeningTest.objects.filter(pk__in=unanswered.values("clip__test"))
