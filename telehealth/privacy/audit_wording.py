"""An audit event in words that a patient can read."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from telehealth.audit.models import AuditEvent
from telehealth.languages.phrasebook import translated

_SAME_SITTING = timedelta(minutes=15)

_SENTENCES = {
    "account.login": "Logged in",
    "account.login_failed": "Refused a login with a wrong password or code",
    "account.logout": "Logged out",
    "care.grant": "Gave a cardiologist access to your record",
    "care.revoke": "Ended a cardiologist's access to your record",
    "device.calibrate": "Calibrated a device",
    "device.lend": "Lent you a device",
    "device.return": "Took a device back",
    "earbuds.change": "Changed your earbud settings",
    "earprint.consent": "Agreed to an earprint",
    "earprint.delete": "Deleted your earprint",
    "earprint.enrol": "Added to your earprint",
    "earprint.read": "Opened your earprint",
    "email.change": "Changed your email address",
    "identity.change": "Changed your date of birth, record number or contact details",
    "recording.in_error": "Took a recording out of your record, as entered in error",
    "recording.restore": "Put a recording back into your record",
    "urgent.acknowledged": "Took up an urgent item about you",
    "urgent.assigned": "Gave an urgent item about you to a cardiologist",
    "urgent.closed": "Closed an urgent item about you",
    "urgent.escalated": "Told more staff of an urgent item about you",
    "urgent.raised": "Told staff that you need urgent attention",
    "urgent.seen": "Saw that you need a doctor urgently",
    "fit.calibrate": "Calibrated your earbuds",
    "fit.check": "Checked how your earbuds fit",
    "fit.forget": "Removed your earbud calibration",
    "invitation.accept": "Accepted an invitation to your visit",
    "kit.change": "Said what equipment you have",
    "login_link.send": "Emailed you a new link to log in",
    "login_link.use": "Used an emailed link to log in",
    "message.create": "Wrote a message to the clinic",
    "patient.list": "Saw your name in a list",
    "record.export": "Exported your record for another system",
    "record.list": "Saw your symptoms or exams in a list",
    "recording.expire": "Deleted a recording that was past the time it is kept for",
    "recording.list": "Saw your recordings in a list",
    "recording.listen": "Listened to a recording as it was made",
    "recording.review": "Marked a recording as read or unread",
    "report.list": "Saw your reports in a list",
    "report.weigh": "Weighed Auricle's cautions before signing a report",
    "study.consent": "Recorded your consent to a study",
    "study.download": "Downloaded a study's data, which holds yours without your name",
    "study.export": "Copied your study data, without your name, for research",
    "study.invite": "Invited you to a study",
    "study.listen": "Listened to a clip of your heart for a study, without your name",
    "study.withdraw": "Took you out of a study",
    "symptoms.follow_up": "Followed up your symptoms",
    "visit.admit": "Let someone into your visit",
    "visit.book": "Booked a visit",
    "visit.consent": "Agreed to a visit's exams",
    "visit.end": "Ended a visit",
    "visit.invite": "Invited a guest to a visit",
    "visit.join": "Joined a visit",
    "visit.list": "Saw your visits in a list",
    "visit.move": "Moved a visit",
    "visit.uninvite": "Withdrew a guest's invitation",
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
    "data_copy": "a copy of your data",
    "erasure_request": "a request to erase your record",
    "exam_request": "a request for an exam",
    "password": "your password",
    "person": "your account",
    "record": "your record",
    "recording": "a recording",
    "referral": "a referral",
    "report": "a report",
    "study": "your study data",
    "summary": "your clinical summary",
    "urgent": "an urgent item about you",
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
    thing, verb = action.partition(".")[::2]
    if verb in _VERBS and thing in _THINGS:
        return _SENTENCES.get(action, f"{_VERBS[verb]} {_THINGS[thing]}")
    return _SENTENCES.get(action, capfirst(f"{thing}: {verb}".replace("_", " ")))


def actor_name(event: AuditEvent) -> str:
    if event.actor_id is None:
        return "Auricle"
    return event.actor.name if event.actor else _("An erased account")


def lines(events: Iterable[AuditEvent]) -> list[Line]:
    """Newest first, with repeats told once: one look at a page is several reads."""
    told: list[Line] = []
    last_told: dict[tuple[object, ...], datetime] = {}
    for event in events:
        key = (event.actor_id, event.action, event.object_id)
        if key not in last_told or last_told[key] - event.at > _SAME_SITTING:
            last_told[key] = event.at
            who = _("You") if event.actor_id == event.patient_id else actor_name(event)
            told.append(Line(event.at, who, translated(in_plain_words(event.action))))
    return told
