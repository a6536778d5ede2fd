"""Tape measurements and trends are part of the record, and open to whoever may read that."""

from django.shortcuts import get_object_or_404

from telehealth import policy
from telehealth.accounts.models import User


def get_patient(user: User, pk: object) -> User:
    return get_object_or_404(policy.patients(user), pk=pk)
