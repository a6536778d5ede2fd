"""Reminding a patient of a request in their own daytime, and telling staff if it stays undone."""

from datetime import date, datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.core.bulk import taking_turns
from telehealth.core.schedule import at_hour, when_awake
from telehealth.desk import notifications
from telehealth.desk.models import ExamRequest, Notification
from telehealth.desk.notifying import active_team, notify, tell_admins_if_uncovered
from telehealth.desk.requests import can_be_asked

# Emails go ahead of analyses, so only a few are added at a time.
MOST_AT_ONCE = 25


def last_reminder_at(patient: User, due_on: date | None) -> datetime | None:
    """Return the morning of the day that something is due, unless that day has come."""
    is_ahead = due_on and due_on > timezone.localdate(timezone=patient.zone)
    return at_hour(due_on, patient.zone) if due_on and is_ahead else None


def chase_at(person: User, due_on: date | None) -> datetime | None:
    """Return the morning after the day that something is due."""
    return at_hour(due_on + timedelta(1), person.zone) if due_on else None


def send_due() -> None:
    """Send the earliest reminders and chasers that are due. Any number of workers may at once."""
    for field, send in (("remind_at", remind), ("chase_at", _chase)):
        for pk in taking_turns(_due(field).values_list("pk", flat=True)[:MOST_AT_ONCE]):
            send(pk)


@transaction.atomic
def remind(request_id: UUID) -> None:
    """Tell the patient of a request whose reminder is due, or put that off if it is night."""
    request = _due("remind_at").select_for_update(no_key=True).filter(pk=request_id).first()
    if request is None:
        return
    patient, path, now = request.patient, request.get_absolute_url(), timezone.now()
    request.remind_at = when_awake(now, patient.zone)
    if request.remind_at == now:
        request.remind_at = last_reminder_at(patient, request.due_on)
        was_told = Notification.objects.filter(patient=patient, path=path).exists()
        kind = notifications.EXAM_REMINDER if was_told else notifications.EXAM_REQUESTED
        if can_be_asked(patient):
            notify([patient], kind, path, patient=patient, sender=request.cardiologist)
    request.save(update_fields=["remind_at"])


def tell_first_of(people: list[User | None], kind: str, path: str, *, patient: User) -> None:
    """Tell the first who can still act for the patient, or else the care team, or the admins."""
    team = list(active_team(patient))
    able = [one for one in people if one and one.is_active]
    able = [one for one in able if one in team or not one.is_cardiologist]
    notify(able[:1] or team, kind, path, patient=patient)
    tell_admins_if_uncovered(patient)


@transaction.atomic
def _chase(request_id: UUID) -> None:
    if not _due("chase_at").filter(pk=request_id).update(chase_at=None):
        return
    request = ExamRequest.objects.get(pk=request_id)
    if can_be_asked(request.patient):
        people = [request.chaser, request.cardiologist]
        path = request.get_absolute_url()
        tell_first_of(people, notifications.EXAM_OVERDUE, path, patient=request.patient)


def _due(field: str) -> QuerySet[ExamRequest]:
    come = {f"{field}__lte": timezone.now()}
    return ExamRequest.objects.filter(ExamRequest.OPEN, **come).order_by(field)
