"""Changes to people, care and tokens."""

import secrets
from collections.abc import Iterable

from allauth.mfa.models import Authenticator
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from telehealth.accounts import hooks, mail
from telehealth.accounts.models import ApiToken, Care, Role, User
from telehealth.accounts.tokens import digest
from telehealth.audit.services import audit, audit_each
from telehealth.core.events import recheck_access


@transaction.atomic
def create_person(
    *,
    actor: User | None,
    email: str,
    name: str,
    role: str,
    password: str | None = None,
    time_zone: str = "",
    is_demo: bool = False,
) -> User:
    """Without a password, the person cannot log in until they have chosen one by email."""
    person = User(
        email=email.strip().lower(), name=name, role=role, time_zone=time_zone, is_demo=is_demo
    )
    person.set_password(password)
    person.full_clean()
    person.save()
    audit_person("person.create", actor, person)
    return person


@transaction.atomic
def update_person(*, actor: User, person: User, **changes: object) -> None:
    """Change the name, time zone, `is_active`, or a guest's role. An address stays as it is."""
    if person == actor and changes.get("is_active") is False:
        raise ValidationError("You cannot switch off your own account. Ask another admin.")
    for field, value in changes.items():
        setattr(person, field, value)
    person.full_clean()
    person.save(update_fields=list(changes))
    audit_person("person.change", actor, person)
    if not person.is_active:
        revoke_all_tokens(actor=actor, person=person)
        _end_sessions(person)
        hooks.switched_off.send(User, actor=actor, person=person)
    recheck_access(person.pk)


def _end_sessions(person: User) -> None:
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(person.pk):
            session.delete()


@transaction.atomic
def grant_care(*, actor: User | None, patient: User, cardiologist: User) -> None:
    if (patient.role, cardiologist.role) != (Role.PATIENT, Role.CARDIOLOGIST):
        raise ValidationError("Care joins one patient and one cardiologist.")
    if Care.objects.get_or_create(patient=patient, cardiologist=cardiologist)[1]:
        audit("care.grant", actor=actor, patient_id=patient.pk, object_id=cardiologist.pk)
        hooks.care_changed.send(
            Care, actor=actor, patient=patient, cardiologist=cardiologist, joined=True
        )


@transaction.atomic
def set_care_team(*, actor: User, patient: User, cardiologists: Iterable[User]) -> None:
    team = list(cardiologists)
    for care in patient.care_received.exclude(cardiologist__in=team):
        audit("care.revoke", actor=actor, patient_id=patient.pk, object_id=care.cardiologist_id)
        recheck_access(care.cardiologist_id)
        care.delete()
        hooks.care_changed.send(
            Care, actor=actor, patient=patient, cardiologist=care.cardiologist, joined=False
        )
    for cardiologist in team:
        grant_care(actor=actor, patient=patient, cardiologist=cardiologist)


@transaction.atomic
def create_token(*, user: User, name: str) -> str:
    """The new token's secret, which cannot be shown again."""
    secret = secrets.token_urlsafe(32)
    token = ApiToken.objects.create(user=user, name=name, digest=digest(secret))
    audit("token.create", actor=user, object_id=token.pk)
    return secret


@transaction.atomic
def revoke_token(*, token: ApiToken, actor: User | None = None) -> None:
    audit("token.revoke", actor=actor or token.user, object_id=token.pk)
    recheck_access(token.user_id)
    token.delete()


@transaction.atomic
def revoke_all_tokens(*, actor: User, person: User) -> None:
    for token in person.api_tokens.all():
        revoke_token(token=token, actor=actor)


@transaction.atomic
def reset_two_factor(*, actor: User, person: User) -> None:
    if Authenticator.objects.filter(user=person).delete()[0]:
        audit_person("two_factor.reset", actor, person)
        recheck_access(person.pk)
        mail.send(mail.TWO_FACTOR_RESET, person, caused_by=actor)


def audit_person(action: str, actor: User | None, person: User) -> None:
    patient_id = person.pk if person.is_patient else None
    audit(action, actor=actor, patient_id=patient_id, object_id=person.pk)


def audit_people(actor: User, people: Iterable[User | None]) -> None:
    """One event for each patient whom a page named, other than to themselves."""
    named = (one.pk for one in people if one and one.is_patient and one != actor)
    audit_each("patient.list", actor=actor, patient_ids=named)


def audit_named(actor: User, person: User) -> None:
    """For a page about one person, which shows no more of them than who they are."""
    if person.is_patient and person != actor:
        audit_person("person.read", actor, person)
