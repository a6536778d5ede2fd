"""Who may see which plan."""

from django.db.models import Q, QuerySet

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import attended_by, in_care_of
from telehealth.plans.models import DueVisit, Plan


def plans(user: User) -> QuerySet[Plan]:
    return Plan.objects.filter(in_care_of(user))


def due_visits(user: User) -> QuerySet[DueVisit]:
    """A patient hears of theirs in the letter."""
    found = DueVisit.objects.filter(attended_by(user))
    return found if user.is_cardiologist or user.is_assistant else found.none()


def chasers(patient: User) -> QuerySet[User]:
    """Return those who can be named to chase a patient: their care team, and any assistant."""
    team = patient.care_received.values("cardiologist")
    return User.objects.filter(Q(pk__in=team) | Q(role=Role.ASSISTANT), is_active=True)
