"""Bringing the database up to date before anything serves from it."""

import sys

import django
from django.apps import apps
from django.core import checks
from django.core.management import call_command
from django.db import OperationalError, connection

from telehealth.serving.processes import ServeError

_LOST = "Put the earlier secret key in AURICLE_OLD_SECRET_KEYS, or have an admin reset them."

Login = tuple[str, str, str]
"""A demo account's role, email address and password."""


def prepare_database(*, demo: bool) -> list[Login]:
    django.setup()
    from telehealth.accounts.authenticators import reseal_authenticators
    from telehealth.core.checks import check_settings
    from telehealth.demo.accounts import close_demo, ensure_demo
    from telehealth.serving.first_admin import ensure_admin

    if faults := [fault.msg for fault in check_settings() if fault.level >= checks.ERROR]:
        raise ServeError(" ".join(faults))
    try:
        call_command("migrate", verbosity=0)
        if lost := reseal_authenticators(apps.get_model("mfa.Authenticator")):
            print(
                f"People whose two-factor login cannot be checked: {lost}.", _LOST, file=sys.stderr
            )
        if demo:
            return ensure_demo()
        close_demo()
        ensure_admin()
    except OperationalError as error:
        raise ServeError(f"The database cannot be used: {error}") from error
    finally:
        connection.close()
    return []


def print_logins(logins: list[Login]) -> None:
    if logins:
        print("\nDemo logins (their recordings are simulated):")
    for role, email, password in logins:
        print(f"  {role:<14}{email:<28}{password}")
