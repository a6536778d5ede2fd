"""Who may see which examination."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from telehealth.accounts.models import User
from telehealth.accounts.policy import in_care_of
from telehealth.examinations.models import Examination


def examinations(user: User) -> QuerySet[Examination]:
    return Examination.objects.filter(in_care_of(user))


def get_examination(user: User, pk: object) -> Examination:
    return get_object_or_404(examinations(user).select_related("patient"), pk=pk)
