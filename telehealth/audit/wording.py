"""An audit event in words that a patient can read."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.utils.text import capfirst

from telehealth.audit.models import AuditEvent

_SAME_SITTING = timedelta(minutes=15)

_SENTENCES = {
    "account.login": "Logged in",
    "account.logout": "Logged out",
    "account.login_failed": "Refused a login with a wrong password or code",
    "care.grant": "Gave a cardiologist access to your record",
    "care.revoke": "Ended a cardiologist's access to your record",
    "recording.list": "Saw your recordings in a list",
    "recording.listen": "Listened to a recording as it was made",
    "recording.review": "Marked a recording as read or unread",
    "recording.expire": "Deleted a recording that was past the time it is kept for",
    "symptoms.follow_up": "Followed up your symptoms",
    "record.list": "Saw your symptoms or exams in a list",
    "patient.list": "Saw your name in a list",
    "record.export": "Exported your record for another system",
}
_VERBS = {
    "analyse": "Analysed",
    "cancel": "Cancelled",
    "change": "Changed",
    "create": "Added",
    "decline": "Declined",
    "download": "Downloaded",
    "export": "Exported",
    "list": "Saw",
    "play": "Played",
    "read": "Opened",
    "remove": "Removed",
    "reset": "Reset",
    "sign": "Signed",
    "update": "Changed",
}
_THINGS = {
    "addendum": "an addition to a report",
    "annotation": "a note on a recording",
    "audit": "this list",
    "data_copy": "a copy of your data",
    "erasure_request": "a request to erase your record",
    "exam_request": "a request for an exam",
    "password": "your password",
    "person": "your account",
    "record": "your record",
    "recording": "a recording",
    "referral": "a referral",
    "report": "a report",
    "study": "your part in a study",
    "tape": "your tape measurements",
    "symptoms": "your answers about symptoms",
    "two_factor": "your two-factor login",
    "visit": "a visit",
}


@dataclass(frozen=True)
class Line:
    at: datetime
    who: str
    what: str


def in_plain_words(action: str) -> str:
    thing, _, verb = action.partition(".")
    if verb in _VERBS and thing in _THINGS:
        return _SENTENCES.get(action, f"{_VERBS[verb]} {_THINGS[thing]}")
    return _SENTENCES.get(action, capfirst(f"{thing}: {verb}".replace("_", " ")))


def actor_name(event: AuditEvent) -> str:
    if event.actor_id is None:
        return "Auricle"
    return event.actor.name if event.actor else "An erased account"


def lines(events: Iterable[AuditEvent]) -> list[Line]:
    """Newest first, with repeats told once: one look at a page is several reads."""
    told: list[Line] = []
    last_told: dict[tuple[object, ...], datetime] = {}
    for event in events:
        key = (event.actor_id, event.action, event.object_id)
        if key not in last_told or last_told[key] - event.at > _SAME_SITTING:
            last_told[key] = event.at
            who = "You" if event.actor_id == event.patient_id else actor_name(event)
            told.append(Line(event.at, who, in_plain_words(event.action)))
    return told
