"""Asking for the first admin of a clinic that has none."""

import getpass
import secrets
import sys

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError

from telehealth import environment
from telehealth.accounts.models import Role, User
from telehealth.accounts.services import create_person
from telehealth.serving.processes import ServeError

_NO_ADMIN = (
    "There is no admin yet. Run this in a terminal to make the first admin, "
    "set AURICLE_ADMIN_EMAIL, or add --demo."
)


def ensure_admin() -> None:
    if User.objects.filter(role=Role.ADMIN, is_active=True).exists():
        return
    if email := environment.text("ADMIN_EMAIL"):
        password = secrets.token_urlsafe(12)
        try:
            create_person(actor=None, email=email, name="Admin", role=Role.ADMIN, password=password)
        except ValidationError as error:
            raise ServeError(f"AURICLE_ADMIN_EMAIL: {' '.join(error.messages)}") from error
        print(f"The first admin is {email}, with the password {password} (shown only now).")
    elif sys.stdin.isatty():
        _ask()
    elif User.objects.exists():  # its admin was the demo's, and its patients must not wait
        print(_NO_ADMIN, file=sys.stderr)
    else:
        raise ServeError(_NO_ADMIN)


def _ask() -> None:
    print("There is no admin yet. Make the first admin.")
    while True:
        name, email = input("Name: "), input("Email: ")
        password = getpass.getpass("Password: ")
        try:
            validate_password(password)
            if password != getpass.getpass("Password again: "):
                raise ValidationError("The passwords differ.")
            create_person(actor=None, email=email, name=name, role=Role.ADMIN, password=password)
            return
        except ValidationError as error:
            print(" ".join(error.messages))
