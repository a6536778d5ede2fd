"""Adding and changing people."""

from typing import Any

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from telehealth.accounts import hooks, mail
from telehealth.accounts.api_tokens import revoke_all_tokens
from telehealth.accounts.auditing import audit_person
from telehealth.accounts.care import require_cover
from telehealth.accounts.departures import Departure, Way, settle
from telehealth.accounts.duplicates import is_same_person
from telehealth.accounts.language import language_of
from telehealth.accounts.models import IDENTITY, CareEnding, User
from telehealth.core.phones import dialled
from telehealth.jobs.types import add_job
from telehealth.realtime.events import recheck_access


@transaction.atomic
def create_person(
    *,
    actor: User | None,
    name: str,
    role: str,
    email: str = "",
    password: str | None = None,
    time_zone: str = "",
    is_demo: bool = False,
    **details: Any,
) -> User:
    """Without a password, the person cannot log in until they have chosen one by email.

    A patient may have a phone number in place of an address, or share their address.
    """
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
    _check_address(person)
    person.save()
    audit_person("person.create", actor, person)
    return person


@transaction.atomic
def update_person(*, actor: User, person: User, **changes: Any) -> None:
    """Change any field but the password. Switching someone off settles what they still hold."""
    if person == actor and changes.get("is_active") is False:
        raise ValidationError("You cannot switch off your own account. Ask another admin.")
    is_closed = changes.get("ending", person.ending) in (CareEnding.DIED, CareEnding.MERGED)
    if is_closed and changes.get("is_active"):
        raise ValidationError("This record is closed. Reopen it first, at the foot of its page.")
    if "email" in changes:
        changes["email"] = changes["email"].strip().lower()
    before = User.objects.select_for_update(no_key=True).get(pk=person.pk)
    for field, value in changes.items():
        setattr(person, field, value)
    _clean(person)
    if (before.email, before.phone) != (person.email, person.phone):
        _check_address(person)
    person.save(update_fields=list(changes))
    audit_person("person.change", actor, person)
    if any(getattr(before, field) != getattr(person, field) for field in {*IDENTITY} & {*changes}):
        audit_person("identity.change", actor, person)
    if changes.get("birth_date", before.birth_date) != before.birth_date:
        hooks.birth_date_changed.send(User, actor=actor, person=person)
    if changes.get("email", before.email) != before.email:
        _move_address(actor, person, before.email)
    if not person.is_active:
        if before.is_active:
            require_cover(person)
            settle(actor, Departure(person, Way.SWITCHED_OFF))
        revoke_all_tokens(actor=actor, person=person)
        _end_sessions(person)
        hooks.switched_off.send(User, actor=actor, person=person)
    for served in (person.pk, *person.carerships_held.values_list("patient", flat=True)):
        recheck_access(served)


def _clean(person: User) -> None:
    """Phones are kept as they are dialled, so that a search finds them however they were typed."""
    person.record_number = person.record_number.strip()
    person.language = person.language.lower()
    person.full_clean()
    person.phone, person.contact_phone = dialled(person.phone), dialled(person.contact_phone)


def _check_address(person: User) -> None:
    """Refuse a person who cannot be reached, or whose address may not be shared."""
    if not person.email:
        if not person.is_patient:
            raise ValidationError("Only a patient can do without an email address.")
        if not (person.phone or person.contact_phone):
            raise ValidationError(_("Give an email address or a phone number."))
        return
    for other in User.objects.filter(email=person.email, merged_into=None).exclude(pk=person.pk):
        if person.is_staff or other.is_staff or is_same_person(person, other):
            raise ValidationError({"email": "An account with that address already exists."})


def _move_address(actor: User, person: User, old_address: str) -> None:
    """The old address may have been a stranger's, so whatever it let in is shut out."""
    audit_person("email.change", actor, person)
    EmailAddress.objects.filter(user=person).delete()
    SocialAccount.objects.filter(user=person).delete()
    if person == actor:
        return
    if old_address and (person.has_usable_password() or person.last_login):
        add_job(mail.ADDRESS_CHANGED.name, old_address, language_of(person), person=person)
    person.set_unusable_password()
    person.save(update_fields=["password"])
    revoke_all_tokens(actor=actor, person=person)
    _end_sessions(person)
    if person.is_active:
        mail.send(mail.WELCOME, person, caused_by=actor)


def _end_sessions(person: User) -> None:
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(person.pk):
            session.delete()


@transaction.atomic
def reset_two_factor(*, actor: User, person: User) -> None:
    if Authenticator.objects.filter(user=person).delete()[0]:
        audit_person("two_factor.reset", actor, person)
        recheck_access(person.pk)
        mail.send(mail.TWO_FACTOR_RESET, person, caused_by=actor)
