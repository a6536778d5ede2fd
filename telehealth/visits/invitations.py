"""Bringing a new patient or a guest to a visit."""

from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from telehealth.accounts.duplicates import folded, is_same_person
from telehealth.accounts.models import RELATIVES, Role, User
from telehealth.accounts.password_forms import OwnPasswordValidator
from telehealth.accounts.services import create_person
from telehealth.audit.models import AuditEvent
from telehealth.audit.services import audit
from telehealth.realtime.events import announce, recheck_access
from telehealth.visits import links, offers
from telehealth.visits.mail import Notice, notify
from telehealth.visits.models import Offer, Visit
from telehealth.visits.policy import require_role
from telehealth.visits.scheduling import audit_visit, book_visit, locked_open

_MOST_INVITATIONS = 10
"""For one visit, so that the form cannot be used to flood anyone with email."""


@transaction.atomic
def book_new_patient(
    *,
    actor: User,
    name: str,
    email: str = "",
    time_zone: str = "",
    birth_date: date | None = None,
    phone: str = "",
    language: str = "",
    is_someone_else: bool = False,
    **booking: Any,
) -> Visit | Offer:
    """Make the account and book its first visit. Its email carries the link that opens it.

    With `is_someone_else`, the new patient may share another patient's address.
    """
    users = User.objects.filter(email=email.strip().lower(), merged_into=None).exclude(email="")
    typed = User(name=name, birth_date=birth_date)
    sharers = (Role.CARER, Role.PATIENT) if is_someone_else else (Role.CARER,)
    taken = (one for one in users if one.role not in sharers or is_same_person(one, typed))
    patient = next(taken, None)
    if patient is None:
        patient = create_person(
            actor=actor,
            email=email,
            name=name,
            role=Role.PATIENT,
            time_zone=time_zone,
            birth_date=birth_date,
            phone=phone,
            language=language,
        )
    elif patient.role in RELATIVES and patient.is_active:  # once somebody's relative
        return offers.make_offer(actor=actor, guest=patient, name=name, **booking)
    else:
        raise ValidationError(
            "That email address already has an account. Choose the patient from the list, "
            "or ask an admin to add them to it."
        )
    return book_visit(actor=actor, patient=patient, **booking)


@transaction.atomic
def invite_guest(*, actor: User, visit: Visit, name: str, email: str) -> Visit:
    """The guest may enter until the visit ends, and sees nothing else of the patient's record."""
    require_role(visit, actor, Role.PATIENT, Role.CARDIOLOGIST)
    visit = locked_open(visit)
    if visit.guest_id:
        raise ValidationError(
            _("A visit has one guest. Remove {name} first.").format(name=visit.guest_name)
        )
    _count_invitation(actor, visit)
    users = User.objects.filter(email=email.strip().lower(), merged_into=None)
    guest = min(
        users, key=lambda one: (one in visit.people, folded(one.name) != folded(name)), default=None
    ) or create_person(actor=actor, email=email, name=name, role=Role.GUEST)
    if guest in visit.people or guest.is_office or not guest.is_active:
        raise ValidationError(
            {"email": gettext_noop("That address cannot be invited to this visit.")}
        )
    visit.guest, visit.guest_name = guest, name
    visit.revision += 1
    visit.save()
    notify(visit, Notice.BOOKED, [guest], actor=actor)
    announce(visit.group, "room.changed")
    return visit


@transaction.atomic
def remove_guest(*, actor: User, visit: Visit) -> Visit:
    require_role(visit, actor, Role.PATIENT, Role.CARDIOLOGIST)
    return withdraw_invitation(actor, visit)


def withdraw_invitation(actor: User | None, visit: Visit) -> Visit:
    """Remove a visit's guest and email them, whoever the actor is."""
    visit = locked_open(visit)
    if guest := visit.guest:
        visit.guest, visit.guest_name = None, ""
        visit.revision += 1
        visit.save()
        visit.seats.filter(user=guest).delete()
        audit_visit("visit.uninvite", actor, visit)
        notify(visit, Notice.UNINVITED, [guest], actor=actor)
        announce(visit.group, "room.changed")
        recheck_access(guest.pk)
    return visit


@transaction.atomic
def resend_invitation(*, actor: User, visit: Visit) -> None:
    require_role(visit, actor, Role.CARDIOLOGIST, Role.ADMIN)
    visit = locked_open(visit)
    _count_invitation(actor, visit)
    notify(
        visit,
        Notice.BOOKED,
        [one for one in visit.people if one != visit.cardiologist],
        actor=actor,
    )


@transaction.atomic
def accept_invitation(*, person: User, token: str, password: str, time_zone: str) -> User:
    person = User.objects.select_for_update().get(pk=person.pk)
    if not links.is_valid(person, token):
        raise ValidationError(gettext_noop("This link has already been used."))
    OwnPasswordValidator().validate(password, person)
    person.set_password(password)
    person.time_zone = time_zone
    person.save(update_fields=["password", "time_zone"])
    patient_id = person.pk if person.is_patient else None
    audit("invitation.accept", actor=person, patient_id=patient_id, object_id=person.pk)
    return person


def _count_invitation(actor: User, visit: Visit) -> None:
    sent = AuditEvent.objects.filter(
        patient=visit.patient_id, action="visit.invite", object_id=str(visit.pk)
    )
    if sent.count() >= _MOST_INVITATIONS:
        raise ValidationError(
            _("A visit can send at most {count} invitations.").format(count=_MOST_INVITATIONS)
        )
    audit_visit("visit.invite", actor, visit)
