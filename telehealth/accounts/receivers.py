"""What follows a login, a logout, or a change of password or second factor."""

from typing import Any

from allauth.account import signals as account
from allauth.mfa import signals as mfa
from allauth.mfa.models import Authenticator
from django.contrib.auth.signals import user_logged_in, user_logged_out, user_login_failed
from django.dispatch import receiver

from telehealth.accounts import acting, two_factor
from telehealth.accounts.auditing import audit_person
from telehealth.accounts.models import User
from telehealth.realtime.events import recheck_access


@receiver(user_logged_in)
def _logged_in(user: User, **_: Any) -> None:
    audit_person("account.login", user, user)


@receiver(user_logged_out)
def _logged_out(request: Any, user: User | None, **_: Any) -> None:
    if user is not None:
        served = request.session.get(acting.OPEN_RECORD, user.pk)
        request.session.delete()  # Django does so only after this signal, too late for the check
        audit_person("account.logout", user, user)
        recheck_access(served)


@receiver(user_login_failed)
def _wrong_password(credentials: dict[str, str], **_: Any) -> None:
    """An unknown address is not noted: it may be a password typed into the wrong box."""
    for person in User.objects.exclude(email="").filter(
        email=str(credentials.get("email")).lower()
    ):
        audit_person("account.login_failed", None, person)


@receiver(mfa.authentication_failed)
def _wrong_code(user: User, **_: Any) -> None:
    audit_person("account.login_failed", None, user)


@receiver([account.password_changed, account.password_reset, account.password_set])
def _new_password(user: User, **_: Any) -> None:
    audit_person("password.change", user, user)
    recheck_access(user.pk)


@receiver(mfa.authenticator_used)
def _code_accepted(request: Any, user: User, **_: Any) -> None:
    two_factor.note_passed(user, request.session)


@receiver(mfa.authenticator_added)
def _enrolled(request: Any, user: User, authenticator: Authenticator, **_: Any) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        two_factor.note_passed(user, request.session)
        audit_person("two_factor.create", user, user)


@receiver(mfa.authenticator_removed)
def _unenrolled(user: User, authenticator: Authenticator, **_: Any) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        audit_person("two_factor.remove", user, user)
        recheck_access(user.pk)
