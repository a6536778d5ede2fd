"""Who may see an investigation. A patient hears of its result from their doctor."""

from django.db.models import QuerySet

from telehealth.accounts.models import User
from telehealth.accounts.policy import attended_by
from telehealth.investigations.models import Investigation


def investigations(user: User) -> QuerySet[Investigation]:
    found = Investigation.objects.filter(attended_by(user))
    return found if user.is_cardiologist or user.is_assistant else found.none()
