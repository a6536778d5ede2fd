"""Email about a visit, with its calendar entry."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from email.utils import parseaddr
from enum import StrEnum

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import timezone, translation
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from icalendar import Alarm, Calendar, Event

from telehealth.accounts.language import writing_to
from telehealth.accounts.models import User
from telehealth.accounts.reaching import add_call, mailboxes
from telehealth.core.times import day_and_time
from telehealth.jobs.mail import email_job, letter
from telehealth.jobs.types import add_job
from telehealth.queues import LIVE
from telehealth.visits import links, login_links
from telehealth.visits.models import Visit


class Notice(StrEnum):
    BOOKED = "booked"
    MOVED = "moved"
    REMINDER = "reminder"
    CANCELLED = "cancelled"
    UNINVITED = "uninvited"


_OFF = (Notice.CANCELLED, Notice.UNINVITED)
_SUBJECTS = {
    Notice.BOOKED: _("your video visit is booked"),
    Notice.MOVED: _("your video visit has a new time"),
    Notice.REMINDER: _("a reminder of your video visit"),
    Notice.CANCELLED: _("your video visit is cancelled"),
    Notice.UNINVITED: _("your invitation to a video visit is withdrawn"),
}


def notify(visit: Visit, notice: Notice, people: Iterable[User], *, actor: User | None) -> None:
    """Email each person and the patient's carers, or else list a call to the patient.

    A cancellation carries the time, since erasure may delete the visit.
    """
    entry = (visit.starts_at.isoformat(), visit.duration_minutes, visit.revision)
    kept = entry if notice == Notice.CANCELLED else ()
    for person in people:
        if not (person.is_active or notice in _OFF):
            continue
        readers = mailboxes(person) if person.pk == visit.patient_id else [person]
        for reader in readers:
            add_job(NOTICE.name, visit.pk, reader.pk, notice, *kept, person=reader, caused_by=actor)
        if not readers:
            add_call(person, _call_about(visit, notice), visit.get_absolute_url())


def _call_about(visit: Visit, notice: Notice) -> str:
    with timezone.override(visit.patient.zone), translation.override(settings.LANGUAGE_CODE):
        subject = capfirst(str(_SUBJECTS[notice]))
        return f"{subject}: {day_and_time(visit.starts_at)}, with {visit.cardiologist}."


def send_link_now(visit: Visit, person: User) -> None:
    """Another reminder, for someone who is waiting for its link."""
    add_job(NOTICE.name, visit.pk, person.pk, Notice.REMINDER, queue=LIVE, person=person)


def _write(visit_id: str, person_id: str, notice: str, *kept: str) -> EmailMessage | None:
    """Describe the visit as it stands now. A notice that events have overtaken is dropped."""
    visit = Visit.objects.filter(pk=visit_id).first()
    person = User.objects.filter(pk=person_id).first()
    if visit is None and kept:
        starts_at, minutes, revision = kept
        visit = Visit(
            pk=visit_id,
            status=Visit.Status.CANCELLED,
            starts_at=datetime.fromisoformat(starts_at),
            duration_minutes=int(minutes),
            revision=int(revision),
        )
    if visit is None or person is None or not person.email:
        return None
    is_off = notice in _OFF
    attends = visit.is_open and person in visit.people
    is_carer = visit.is_open and not (is_off or attends) and person in mailboxes(visit.patient)
    if not (person.is_active or is_off) or is_off == (attends or is_carer):
        return None
    is_newcomer = attends and links.is_newcomer(person)
    logs_in = notice == Notice.REMINDER and not is_newcomer and login_links.may_have_one(person)
    logs_in &= attends
    link = (login_links if logs_in else links).link_for(visit, person)
    context = {
        "visit": visit,
        "person": person,
        "notice": notice,
        "is_off": is_off,
        "is_newcomer": is_newcomer,
        "logs_in": logs_in,
        "is_carer": is_carer,
        "link": settings.PUBLIC_URL + visit.get_absolute_url() if is_carer else link,
        "site": settings.PUBLIC_URL,
    }
    method = "CANCEL" if is_off else "REQUEST"
    with writing_to(person):
        message = letter(person.email, _SUBJECTS[Notice(notice)], "visits/notice.txt", context)
        entry = _calendar_entry(visit, person, method)
    message.attach("visit.ics", entry, f"text/calendar; method={method}")
    return message


def _calendar_entry(visit: Visit, person: User, method: str) -> bytes:
    """Calendars are often shared, so it holds neither a name nor the one-time link."""
    address = settings.PUBLIC_URL + visit.get_absolute_url()
    event = Event()
    event.add("uid", f"{visit.pk}@auricle")
    event.add("sequence", visit.revision)
    event.add("dtstamp", timezone.now())
    event.add("dtstart", visit.starts_at.astimezone(UTC))
    event.add("dtend", visit.ends_at.astimezone(UTC))
    event.add("summary", gettext("Video visit (Auricle)"))
    event.add("location", address)
    event.add("url", address)
    event.add("status", "CANCELLED" if method == "CANCEL" else "CONFIRMED")
    event.add("organizer", f"mailto:{parseaddr(settings.DEFAULT_FROM_EMAIL)[1]}")
    event.add("attendee", f"mailto:{person.email}", {"RSVP": "FALSE"})
    if method == "REQUEST":
        alarm = Alarm()
        alarm.add("action", "DISPLAY")
        alarm.add("description", gettext("Video visit in 10 minutes"))
        alarm.add("trigger", timedelta(minutes=-10))
        event.add_component(alarm)
    calendar = Calendar()
    calendar.add("prodid", "-//Auricle//Visits//EN")
    calendar.add("version", "2.0")
    calendar.add("method", method)
    calendar.add_component(event)
    return calendar.to_ical()


NOTICE = email_job("email.visit", "Email about a visit", _write)
