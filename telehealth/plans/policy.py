"""Who may see which plan."""

from django.db.models import Q, QuerySet

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import in_care_of
from telehealth.plans.models import Plan


def plans(user: User) -> QuerySet[Plan]:
    return Plan.objects.filter(in_care_of(user))


def chasers(patient: User) -> QuerySet[User]:
    """Return those who can be named to chase a patient: their care team, and any assistant."""
    team = patient.care_received.values("cardiologist")
    return User.objects.filter(Q(pk__in=team) | Q(role=Role.ASSISTANT), is_active=True)
