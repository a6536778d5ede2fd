"""The demo's accounts, and who may enter them without a password."""

from datetime import date, timedelta
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from telehealth import environment
from telehealth.accounts.auditing import audit_person
from telehealth.accounts.care import grant_care
from telehealth.accounts.hooks import switched_off
from telehealth.accounts.models import Role, User
from telehealth.accounts.services import create_person
from telehealth.demo.tasks import begin_stories
from telehealth.hardware.uplink import LOOPBACK
from telehealth.installed import modules_of_apps
from telehealth.visits.models import Visit

_ROLES = (Role.PATIENT, Role.CARDIOLOGIST, Role.ADMIN, Role.ASSISTANT, Role.CARER)


_DETAILS: dict[str, dict[str, Any]] = {
    Role.PATIENT: {"birth_date": date(1958, 3, 14), "record_number": "DEMO-0001"},
    Role.CARDIOLOGIST: {"title": "Demo account"},
}


def ensure_demo() -> list[tuple[str, str, str]]:
    """Make what is missing, and return each account's role, email address and password."""
    logins = [
        (role.label, _address(role), environment.generated_secret(f"demo-{role}", length_bytes=12))
        for role in _ROLES
    ]
    with transaction.atomic():
        _switch_demo_accounts(on=True)
        patient, cardiologist, *_ = (
            User.objects.filter(email=email).first()
            or create_person(
                actor=None,
                email=email,
                name=f"Demo {label}",
                role=role,
                password=password,
                is_demo=True,
                **_DETAILS.get(role, {}),
            )
            for role, (label, email, password) in zip(_ROLES, logins, strict=True)
        )
        if not patient.recordings.exists():
            grant_care(actor=None, patient=patient, cardiologist=cardiologist)
            for module in modules_of_apps("demo"):
                module.add_demo(patient, cardiologist)
            if environment.flag("DEMO_STORIES", default=True):
                begin_stories(cardiologist)
        now = timezone.now()
        this_hour = (now - timedelta(hours=1), now)
        if not patient.visits.filter(status="booked", starts_at__range=this_hour).exists():
            Visit.objects.create(patient=patient, cardiologist=cardiologist, starts_at=now)
    return logins


def demo_accounts() -> QuerySet[User]:
    """Return the account of each role. There are none unless the server started with `--demo`."""
    return User.objects.filter(is_demo=True, is_active=True, email__in=[*map(_address, _ROLES)])


def needs_no_password() -> bool:
    """Return whether only this machine can reach the server, and it holds no real person."""
    hosts = {environment.address()[0], urlsplit(settings.PUBLIC_URL).hostname}
    real = User.objects.filter(is_demo=False).exclude(role=Role.GUEST)
    return hosts <= {*LOOPBACK} and not real.exists()


@transaction.atomic
def close_demo() -> None:
    """Switch off the demo accounts, whose passwords have been printed. `--demo` reopens them."""
    _switch_demo_accounts(on=False)


def _switch_demo_accounts(*, on: bool) -> None:
    for person in User.objects.filter(is_demo=True, is_active=not on):
        person.is_active = on
        person.save(update_fields=["is_active"])
        audit_person("person.change", None, person)
        if not on:
            switched_off.send(User, actor=None, person=person)


def _address(role: str) -> str:
    return f"{role}@demo.example"
