"""Changes to people, care and tokens."""

import secrets
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from telehealth.accounts import hooks, mail
from telehealth.accounts.language import language_of
from telehealth.accounts.models import IDENTITY, ApiToken, Care, Role, User
from telehealth.accounts.tokens import digest
from telehealth.audit.services import audit, audit_each
from telehealth.core.phones import dialled
from telehealth.jobs.types import add_job
from telehealth.realtime.events import recheck_access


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
    **details: Any,
) -> User:
    """Without a password, the person cannot log in until they have chosen one by email."""
    person = User(
        email=email.strip().lower(),
        name=name,
        role=role,
        time_zone=time_zone,
        is_demo=is_demo,
        **details,
    )
    person.set_password(password)
    _clean(person)
    person.save()
    audit_person("person.create", actor, person)
    return person


@transaction.atomic
def update_person(
    *, actor: User, person: User, successor: User | None = None, **changes: Any
) -> None:
    """Change any field but the password. A cardiologist's `successor` takes over their work."""
    if person == actor and changes.get("is_active") is False:
        raise ValidationError("You cannot switch off your own account. Ask another admin.")
    if "email" in changes:
        changes["email"] = changes["email"].strip().lower() or person.email
    before = User.objects.select_for_update(no_key=True).get(pk=person.pk)
    for field, value in changes.items():
        setattr(person, field, value)
    _clean(person)
    person.save(update_fields=list(changes))
    audit_person("person.change", actor, person)
    if any(getattr(before, field) != getattr(person, field) for field in {*IDENTITY} & {*changes}):
        audit_person("identity.change", actor, person)
    if changes.get("email", before.email) != before.email:
        _move_address(actor, person, before.email)
    if successor:
        _hand_over(actor, person, successor)
    if not person.is_active:
        if before.is_active:
            _require_cover(person)
        revoke_all_tokens(actor=actor, person=person)
        _end_sessions(person)
        hooks.switched_off.send(User, actor=actor, person=person)
    recheck_access(person.pk)


def _clean(person: User) -> None:
    """Phones are kept as they are dialled, so that a search finds them however they were typed."""
    person.record_number = person.record_number.strip()
    person.full_clean()
    person.phone, person.contact_phone = dialled(person.phone), dialled(person.contact_phone)


def _move_address(actor: User, person: User, old_address: str) -> None:
    """The old address may have been a stranger's, so whatever it let in is shut out."""
    audit_person("email.change", actor, person)
    EmailAddress.objects.filter(user=person).delete()
    SocialAccount.objects.filter(user=person).delete()
    if person == actor:
        return
    if person.has_usable_password() or person.last_login:
        add_job(mail.ADDRESS_CHANGED.name, old_address, language_of(person), person=person)
    person.set_unusable_password()
    person.save(update_fields=["password"])
    revoke_all_tokens(actor=actor, person=person)
    _end_sessions(person)
    if person.is_active:
        mail.send(mail.WELCOME, person, caused_by=actor)


def _hand_over(actor: User, person: User, successor: User) -> None:
    if successor == person or not (successor.is_cardiologist and successor.is_active):
        raise ValidationError("Hand over to another cardiologist, who can log in.")
    cares = list(person.care_given.select_related("patient", "cardiologist"))
    for care in cares:
        grant_care(actor=actor, patient=care.patient, cardiologist=successor)
    hooks.handed_over.send(User, actor=actor, person=person, successor=successor)
    for care in cares:
        _end_care(actor, care, quietly=True)
    audit("person.hand_over", actor=actor, object_id=person.pk)


def _require_cover(person: User) -> None:
    """The last cardiologist can still be switched off. Urgent items then go to the admins."""
    colleagues = User.objects.filter(role=Role.CARDIOLOGIST, is_active=True)
    covered = Care.objects.filter(cardiologist__in=colleagues).values("patient")
    alone = person.care_given.filter(patient__is_active=True).exclude(patient__in=covered).count()
    if alone and colleagues.exists():
        raise ValidationError(
            f"Patients who have no other cardiologist: {alone}. Choose who takes over."
        )


def _end_sessions(person: User) -> None:
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(person.pk):
            session.delete()


@transaction.atomic
def grant_care(
    *, actor: User | None, patient: User, cardiologist: User, quietly: bool = False
) -> None:
    """`quietly` leaves the patient a message, but sends no email about it."""
    if (patient.role, cardiologist.role) != (Role.PATIENT, Role.CARDIOLOGIST):
        raise ValidationError("Care joins one patient and one cardiologist.")
    if Care.objects.get_or_create(patient=patient, cardiologist=cardiologist)[1]:
        audit("care.grant", actor=actor, patient_id=patient.pk, object_id=cardiologist.pk)
        hooks.care_changed.send(
            Care,
            actor=actor,
            patient=patient,
            cardiologist=cardiologist,
            joined=True,
            quietly=quietly,
        )


@transaction.atomic
def set_care_team(*, actor: User, patient: User, cardiologists: Iterable[User]) -> None:
    """The new members join first, so that what a leaver held has somewhere to go."""
    team = list(cardiologists)
    for cardiologist in team:
        grant_care(actor=actor, patient=patient, cardiologist=cardiologist)
    for care in patient.care_received.exclude(cardiologist__in=team):
        _end_care(actor, care, quietly=False)


def _end_care(actor: User, care: Care, *, quietly: bool) -> None:
    audit("care.revoke", actor=actor, patient_id=care.patient_id, object_id=care.cardiologist_id)
    recheck_access(care.cardiologist_id)
    care.delete()
    hooks.care_changed.send(
        Care,
        actor=actor,
        patient=care.patient,
        cardiologist=care.cardiologist,
        joined=False,
        quietly=quietly,
    )


@transaction.atomic
def create_token(
    *, user: User, name: str, is_read_only: bool = False, lasts_days: int | None = None
) -> str:
    """The new token's secret, which cannot be shown again."""
    secret = secrets.token_urlsafe(32)
    token = ApiToken.objects.create(
        user=user,
        name=name,
        digest=digest(secret),
        is_read_only=is_read_only,
        expires_at=timezone.now() + timedelta(days=lasts_days) if lasts_days else None,
    )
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
