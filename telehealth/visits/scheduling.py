"""Booking, moving, cancelling and ending visits, and reminding people of them."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from uuid import UUID, uuid4

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_noop

from telehealth.accounts.care import grant_care
from telehealth.accounts.models import Role, User
from telehealth.audit.services import audit, audit_each
from telehealth.realtime.events import announce, recheck_access, refresh_desks
from telehealth.visits.mail import Notice, notify
from telehealth.visits.models import LONGEST_MINUTES, Visit
from telehealth.visits.policy import require_role

REMINDERS = (timedelta(hours=24), timedelta(hours=1))
_CLOSES_AFTER = timedelta(hours=12)
_JUST_NOW = timedelta(minutes=15)
_FURTHEST = timedelta(days=2 * 366)


@transaction.atomic
def book_visit(
    *,
    actor: User,
    patient: User,
    cardiologist: User,
    starts_at: datetime | None = None,
    duration_minutes: int = 20,
    pk: UUID | None = None,
) -> Visit:
    """Without a time it starts now. The cardiologist joins the patient's care team."""
    now = timezone.now()
    visit = Visit(
        pk=pk or uuid4(),
        patient=patient,
        cardiologist=cardiologist,
        starts_at=starts_at or now,
        duration_minutes=duration_minutes,
        reminded_at=now,
    )
    check_bookable(visit)
    if User.objects.filter(pk=patient.pk).exclude(ending="").exists():
        raise ValidationError("This patient has died or left, so no visit can be booked.")
    grant_care(actor=actor, patient=patient, cardiologist=cardiologist)
    visit.save()
    audit_visit("visit.book", actor, visit)
    refresh_desks([cardiologist.pk])
    notify(visit, Notice.BOOKED, visit.people, actor=actor)
    return visit


@transaction.atomic
def move_visit(
    *,
    actor: User,
    visit: Visit,
    starts_at: datetime | None = None,
    duration_minutes: int | None = None,
) -> Visit:
    require_role(visit, actor, Role.CARDIOLOGIST, Role.ADMIN)
    visit = locked_open(visit)
    wanted = (starts_at or visit.starts_at, duration_minutes or visit.duration_minutes)
    if wanted == (visit.starts_at, visit.duration_minutes):
        return visit
    if wanted[0] != visit.starts_at:
        _check_start(wanted[0])
    visit.starts_at, visit.duration_minutes = wanted
    _check_free(visit)
    visit.revision += 1
    visit.reminded_at = timezone.now()
    visit.save()
    visit.patient.printed_codes.filter(opens=visit.pk).update(expires_at=closes_at(visit))
    audit_visit("visit.move", actor, visit)
    refresh_desks([visit.cardiologist_id])
    notify(visit, Notice.MOVED, visit.people, actor=actor)
    return visit


@transaction.atomic
def cancel_visit(*, actor: User, visit: Visit) -> Visit:
    require_role(visit, actor, Role.CARDIOLOGIST, Role.ADMIN)
    return call_off(actor, visit)


def call_off(actor: User | None, visit: Visit) -> Visit:
    """Cancel a visit and email its people, whoever the actor is."""
    visit = _close(locked_open(visit), Visit.Status.CANCELLED)
    audit_visit("visit.cancel", actor, visit)
    notify(visit, Notice.CANCELLED, visit.people, actor=actor)
    return visit


@transaction.atomic
def end_visit(*, actor: User, visit: Visit) -> Visit:
    """Close the room. A visit that is still to come is cancelled, so that its people are told."""
    require_role(visit, actor, Role.CARDIOLOGIST)
    visit = locked_open(visit)
    if visit.early_s and not visit.recordings.exists():
        return call_off(actor, visit)
    visit = _close(visit, Visit.Status.ENDED)
    audit_visit("visit.end", actor, visit)
    return visit


def give_visit(actor: User, visit: Visit, successor: User) -> None:
    """Pass a visit to another cardiologist, who must be free then."""
    visit = locked_open(visit)
    refresh_desks([visit.cardiologist_id, successor.pk])
    visit.cardiologist = successor
    _check_free(visit)
    grant_care(actor=actor, patient=visit.patient, cardiologist=successor)
    if visit.guest == successor:
        visit.guest, visit.guest_name = None, ""
    visit.revision += 1
    visit.save()
    audit_visit("visit.change", actor, visit)
    notify(visit, Notice.BOOKED, visit.people, actor=actor)
    announce(visit.group, "room.changed")


def send_due_reminders() -> None:
    now = timezone.now()
    for ahead in REMINDERS:
        due = Visit.objects.filter(
            Q(reminded_at=None) | Q(reminded_at__lt=F("starts_at") - ahead),
            status=Visit.Status.BOOKED,
            starts_at__range=(now, now + ahead),
        )
        for visit in list(due):
            with transaction.atomic():
                if due.filter(pk=visit.pk).update(reminded_at=now):
                    attending = [one for one in visit.people if one != visit.cardiologist]
                    notify(visit, Notice.REMINDER, attending, actor=None)


def end_forgotten_visits() -> None:
    """A guest's access must not last for ever because nobody pressed End."""
    now = timezone.now()
    forgotten = Visit.objects.filter(
        status=Visit.Status.BOOKED, starts_at__lt=now - _CLOSES_AFTER
    ).exclude(seats__seen_at__gt=now - _JUST_NOW)
    for pk in list(forgotten.values_list("pk", flat=True)):
        with transaction.atomic():
            if visit := forgotten.select_for_update().filter(pk=pk).first():
                audit_visit("visit.end", None, _close(visit, Visit.Status.ENDED))


def closes_at(visit: Visit) -> datetime:
    """Return when a room that nobody has ended closes by itself."""
    return visit.starts_at + _CLOSES_AFTER


def locked_open(visit: Visit) -> Visit:
    """The visit as it now stands, held until the transaction ends."""
    visit = Visit.objects.select_for_update().get(pk=visit.pk)
    if not visit.is_open:
        raise ValidationError(closed_reason(visit))
    return visit


def closed_reason(visit: Visit) -> str:
    cancelled = visit.status == Visit.Status.CANCELLED
    return (
        gettext_noop("The visit was cancelled.")
        if cancelled
        else gettext_noop("The visit has ended.")
    )


def audit_visit(action: str, actor: User | None, visit: Visit) -> None:
    audit(action, actor=actor, patient_id=visit.patient_id, object_id=visit.pk)


def audit_visits(actor: User, visits: Iterable[Visit]) -> None:
    """One event for each patient whose visits a list showed to someone else."""
    others = (visit.patient_id for visit in visits if visit.patient_id != actor.pk)
    audit_each("visit.list", actor=actor, patient_ids=others)


def _close(visit: Visit, status: str) -> Visit:
    visit.status = status
    visit.revision += 1
    visit.save()
    announce(visit.group, "room.changed")
    refresh_desks([visit.cardiologist_id])
    if visit.guest_id:
        recheck_access(visit.guest_id)
    return visit


def check_bookable(visit: Visit) -> None:
    _check_start(visit.starts_at)
    _check_free(visit)


def _check_start(starts_at: datetime) -> None:
    now = timezone.now()
    if starts_at < now - _JUST_NOW:
        raise ValidationError({"starts_at": "That time has passed."})
    if starts_at > now + _FURTHEST:
        raise ValidationError({"starts_at": "That is more than two years away. Check the year."})


def _check_free(visit: Visit) -> None:
    pair = User.objects.filter(pk__in=[visit.patient_id, visit.cardiologist_id]).order_by("pk")
    list(pair.select_for_update(no_key=True))  # two bookings at once must see each other
    nearby = Visit.objects.filter(
        Q(cardiologist=visit.cardiologist_id) | Q(patient=visit.patient_id),
        status=Visit.Status.BOOKED,
        starts_at__gt=visit.starts_at - timedelta(minutes=LONGEST_MINUTES),
        starts_at__lt=visit.ends_at,
    ).exclude(pk=visit.pk)
    for other in nearby:
        if other.ends_at > visit.starts_at:
            who = "cardiologist" if other.cardiologist_id == visit.cardiologist_id else "patient"
            start, end = timezone.localtime(other.starts_at), timezone.localtime(other.ends_at)
            clash = f"The {who} has another visit from {start:%H:%M} to {end:%H:%M %Z}."
            raise ValidationError({"starts_at": clash})
