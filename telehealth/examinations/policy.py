"""Who may see which examination."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from telehealth.accounts.models import User
from telehealth.accounts.policy import attended_by, made_since_code
from telehealth.examinations.models import Examination


def examinations(user: User) -> QuerySet[Examination]:
    return Examination.objects.filter(attended_by(user), made_since_code(user, "recorded_at"))


def get_examination(user: User, pk: object) -> Examination:
    return get_object_or_404(examinations(user).select_related("patient"), pk=pk)
