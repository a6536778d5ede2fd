"""Asking someone who has only been a guest to become a patient. The account is theirs to change."""

from datetime import datetime, timedelta

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from telehealth.accounts.care import grant_care
from telehealth.accounts.language import writing_to
from telehealth.accounts.models import Role, User
from telehealth.accounts.services import update_person
from telehealth.audit.services import audit
from telehealth.jobs.mail import email_job, letter
from telehealth.jobs.types import add_job
from telehealth.visits import links
from telehealth.visits.models import Offer, Visit
from telehealth.visits.scheduling import book_visit, check_bookable

_LASTS = timedelta(days=3)
_MOST_WAITING = 5
"""For one person, so that the form cannot be used to flood them with email."""


def unexpired() -> QuerySet[Offer]:
    return Offer.objects.filter(created_at__gt=timezone.now() - _LASTS)


def waiting() -> QuerySet[Offer]:
    active = unexpired().filter(guest__is_active=True, cardiologist__is_active=True)
    return active.select_related("guest", "cardiologist", "inviter")


def delete_lapsed() -> None:
    Offer.objects.filter(created_at__lte=timezone.now() - _LASTS).delete()


def token_for(offer: Offer) -> str:
    """It is only ever emailed, so whoever has it owns the address."""
    return salted_hmac("telehealth.visits.offer", str(offer.pk), algorithm="sha256").hexdigest()


@transaction.atomic
def make_offer(
    *,
    actor: User,
    guest: User,
    name: str,
    cardiologist: User,
    starts_at: datetime | None = None,
    duration_minutes: int = 20,
) -> Offer:
    if waiting().filter(guest=guest).count() >= _MOST_WAITING:
        raise ValidationError(f"That address has {_MOST_WAITING} invitations to answer already.")
    when = {"starts_at": starts_at or timezone.now(), "duration_minutes": duration_minutes}
    check_bookable(Visit(patient=guest, cardiologist=cardiologist, **when))
    offer = guest.offers.create(name=name, cardiologist=cardiologist, inviter=actor, **when)
    audit("offer.create", actor=actor, object_id=offer.pk)
    add_job(EMAIL.name, offer.pk, person=guest, caused_by=actor)
    return offer


@transaction.atomic
def accept(*, offer: Offer, password: str = "", time_zone: str | None = None) -> Visit | None:
    """They become the cardiologist's patient. There is no visit if its time is no longer free."""
    person = User.objects.select_for_update().get(pk=offer.guest_id)
    _answer(offer, "offer.accept")
    if password and links.is_newcomer(person):
        person.set_password(password)
        person.time_zone = time_zone or ""
        person.save(update_fields=["password", "time_zone"])
    if not person.is_patient:
        update_person(actor=person, person=person, name=offer.name, role=Role.PATIENT)
    inviter, cardiologist = offer.inviter or offer.cardiologist, offer.cardiologist
    grant_care(actor=inviter, patient=person, cardiologist=cardiologist)
    try:
        return book_visit(
            actor=inviter,
            patient=person,
            cardiologist=cardiologist,
            starts_at=offer.starts_at,
            duration_minutes=offer.duration_minutes,
            pk=offer.pk,
        )
    except ValidationError:
        return None


@transaction.atomic
def decline(*, offer: Offer) -> None:
    _answer(offer, "offer.decline")


def _answer(offer: Offer, action: str) -> None:
    if not Offer.objects.filter(pk=offer.pk).delete()[0]:
        raise ValidationError(gettext_noop("This invitation has been answered already."))
    audit(action, actor=offer.guest, object_id=offer.pk)


def _write(offer_id: str) -> EmailMessage | None:
    offer = waiting().filter(pk=offer_id).first()
    if offer is None:
        return None
    link = settings.PUBLIC_URL + reverse("visit_offer", args=[offer.pk, token_for(offer)])
    with writing_to(offer.guest):
        subject, context = _("you are invited as a patient"), {"offer": offer, "link": link}
        return letter(offer.guest.email, subject, "visits/offer.txt", context)


EMAIL = email_job("email.offer", "Invitation to become a patient", _write)
