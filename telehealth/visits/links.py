"""The one-time link with which a new patient or guest chooses their password.

It is signed, not stored. It is void once the account has a password, and after three days.
"""

from django.conf import settings
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.urls import reverse

from telehealth.accounts.models import RELATIVES, Role, User
from telehealth.visits.models import Visit


class _Tokens(PasswordResetTokenGenerator):
    key_salt = "telehealth.visits.invitation"


def is_newcomer(person: User) -> bool:
    invitable = person.is_active and person.role in (Role.PATIENT, *RELATIVES)
    return invitable and not person.has_usable_password()


def is_valid(person: User, token: str) -> bool:
    return is_newcomer(person) and _Tokens().check_token(person, token)


def link_for(visit: Visit, person: User) -> str:
    if not is_newcomer(person):
        return settings.PUBLIC_URL + visit.get_absolute_url()
    route = [visit.pk, person.pk, _Tokens().make_token(person)]
    return settings.PUBLIC_URL + reverse("visit_invitation", args=route)
