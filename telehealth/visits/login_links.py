"""The link in a reminder, which logs a patient or a guest in with no password.

It is signed, not stored. Its first part shows that we sent it to that address. Its second is void
after any login or change of password, and after three days.
"""

from django.conf import settings
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from telehealth.accounts.models import RELATIVES, Role, User
from telehealth.visits.models import Visit

_SALT = "telehealth.visits.login"


class _Tokens(PasswordResetTokenGenerator):
    key_salt = _SALT


def may_have_one(person: User) -> bool:
    """Never staff, whose login opens other people's records."""
    return person.is_active and person.role in (Role.PATIENT, *RELATIVES)


def link_for(visit: Visit, person: User) -> str:
    token = f"{_seal(visit, person)}-{_Tokens().make_token(person)}"
    return settings.PUBLIC_URL + reverse("visit_login", args=[visit.pk, person.pk, token])


def is_genuine(visit: Visit, person: User, token: str) -> bool:
    seal = token.partition("-")[0]
    return may_have_one(person) and constant_time_compare(seal, _seal(visit, person))


def is_unspent(person: User, token: str) -> bool:
    return _Tokens().check_token(person, token.partition("-")[2])


def _seal(visit: Visit, person: User) -> str:
    about = f"{visit.pk} {person.pk} {person.email}"
    return salted_hmac(_SALT, about, algorithm="sha256").hexdigest()[:24]
