"""An audit event in words that a patient can read."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from telehealth.audit.models import AuditEvent

_SAME_SITTING = timedelta(minutes=15)

_SENTENCES = {
    "account.login": gettext_noop("Logged in"),
    "account.login_failed": gettext_noop("Refused a login with a wrong password or code"),
    "account.logout": gettext_noop("Logged out"),
    "care.grant": gettext_noop("Gave a cardiologist access to your record"),
    "care.revoke": gettext_noop("Ended a cardiologist's access to your record"),
    "call.make": gettext_noop("Phoned you"),
    "call.miss": gettext_noop("Tried to phone you"),
    "carer.grant": gettext_noop("Named a carer who can act for you"),
    "carer.open": gettext_noop("Opened your record as your carer"),
    "carer.revoke": gettext_noop("Ended a carer's access to your record"),
    "code.cancel": gettext_noop("Cancelled a printed code"),
    "code.create": gettext_noop("Printed a code for you"),
    "code.use": gettext_noop("Used a printed code"),
    "person.died": gettext_noop("Recorded your death"),
    "person.left": gettext_noop("Recorded that you have left the clinic"),
    "person.resume": gettext_noop("Took you back as a patient"),
    "record.merge": gettext_noop("Merged a second record with yours"),
    "record.unmerge": gettext_noop("Separated a second record from yours"),
    "device.calibrate": gettext_noop("Calibrated a device"),
    "device.lend": gettext_noop("Lent you a device"),
    "device.return": gettext_noop("Took a device back"),
    "earbuds.change": gettext_noop("Changed your earbud settings"),
    "earprint.consent": gettext_noop("Agreed to an earprint"),
    "earprint.delete": gettext_noop("Deleted your earprint"),
    "earprint.enrol": gettext_noop("Added to your earprint"),
    "earprint.read": gettext_noop("Opened your earprint"),
    "email.change": gettext_noop("Changed your email address"),
    "identity.change": gettext_noop("Changed your date of birth, record number or contact details"),
    "recording.in_error": gettext_noop("Took a recording out of your record, as entered in error"),
    "recording.move": gettext_noop("Moved a misfiled recording into your record"),
    "recording.restore": gettext_noop("Put a recording back into your record"),
    "urgent.acknowledged": gettext_noop("Took up an urgent item about you"),
    "urgent.assigned": gettext_noop("Gave an urgent item about you to a cardiologist"),
    "urgent.closed": gettext_noop("Closed an urgent item about you"),
    "urgent.escalated": gettext_noop("Told more staff of an urgent item about you"),
    "urgent.raised": gettext_noop("Told staff that you need urgent attention"),
    "urgent.seen": gettext_noop("Saw that you need a doctor urgently"),
    "fit.calibrate": gettext_noop("Calibrated your earbuds"),
    "fit.check": gettext_noop("Checked how your earbuds fit"),
    "fit.forget": gettext_noop("Removed your earbud calibration"),
    "invitation.accept": gettext_noop("Accepted an invitation to your visit"),
    "investigation.review": gettext_noop("Saw the result of a test"),
    "kit.change": gettext_noop("Said what equipment you have"),
    "login_link.send": gettext_noop("Emailed you a new link to log in"),
    "login_link.use": gettext_noop("Used an emailed link to log in"),
    "message.answer": gettext_noop("Answered your message"),
    "message.read": gettext_noop("Read your messages"),
    "message.create": gettext_noop("Wrote a message to the clinic"),
    "patient.list": gettext_noop("Saw your name in a list"),
    "record.export": gettext_noop("Exported your record for another system"),
    "record.list": gettext_noop("Saw your symptoms or exams in a list"),
    "recording.expire": gettext_noop("Deleted a recording that was past the time it is kept for"),
    "recording.list": gettext_noop("Saw your recordings in a list"),
    "recording.listen": gettext_noop("Listened to a recording as it was made"),
    "examination.list": gettext_noop("Saw your exams in a list"),
    "recording.regroup": gettext_noop("Moved a recording to another of your exams"),
    "recording.redate": gettext_noop("Corrected when a recording was made"),
    "recording.review": gettext_noop("Marked a recording as read or unread"),
    "report.list": gettext_noop("Saw your reports in a list"),
    "report.send": gettext_noop("Noted that a report was sent to a doctor"),
    "report.weigh": gettext_noop("Weighed Auricle's cautions before signing a report"),
    "study.consent": gettext_noop("Recorded your consent to a study"),
    "study.download": gettext_noop(
        "Downloaded a study's data, which holds yours without your name"
    ),
    "study.export": gettext_noop("Copied your study data, without your name, for research"),
    "study.invite": gettext_noop("Invited you to a study"),
    "study.listen": gettext_noop("Listened to a clip of your heart for a study, without your name"),
    "study.withdraw": gettext_noop("Took you out of a study"),
    "symptoms.follow_up": gettext_noop("Followed up your symptoms"),
    "visit.admit": gettext_noop("Let someone into your visit"),
    "visit.book": gettext_noop("Booked a visit"),
    "visit.consent": gettext_noop("Agreed to a visit's exams"),
    "visit.end": gettext_noop("Ended a visit"),
    "visit.invite": gettext_noop("Invited a guest to a visit"),
    "visit.join": gettext_noop("Joined a visit"),
    "visit.list": gettext_noop("Saw your visits in a list"),
    "visit.move": gettext_noop("Moved a visit"),
    "visit.uninvite": gettext_noop("Withdrew a guest's invitation"),
}
_VERBS = {
    "analyse": gettext_noop("Analysed {thing}"),
    "cancel": gettext_noop("Cancelled {thing}"),
    "change": gettext_noop("Changed {thing}"),
    "create": gettext_noop("Added {thing}"),
    "decline": gettext_noop("Declined {thing}"),
    "download": gettext_noop("Downloaded {thing}"),
    "export": gettext_noop("Exported {thing}"),
    "list": gettext_noop("Saw {thing}"),
    "play": gettext_noop("Played {thing}"),
    "read": gettext_noop("Opened {thing}"),
    "remove": gettext_noop("Removed {thing}"),
    "reset": gettext_noop("Reset {thing}"),
    "sign": gettext_noop("Signed {thing}"),
    "update": gettext_noop("Changed {thing}"),
}
_THINGS = {
    "addendum": gettext_noop("an addition to a report"),
    "annotation": gettext_noop("a note on a recording"),
    "data_copy": gettext_noop("a copy of your data"),
    "due_visit": gettext_noop("a clinic visit that was asked for"),
    "erasure_request": gettext_noop("a request to erase your record"),
    "examination": gettext_noop("an exam"),
    "verdict": gettext_noop("a judgement of an exam"),
    "exam_request": gettext_noop("a request for an exam"),
    "investigation": gettext_noop("a test that was asked for, or its result"),
    "known": gettext_noop("what is already known of your heart"),
    "plan": gettext_noop("a plan for your exams"),
    "password": gettext_noop("your password"),
    "person": gettext_noop("your account"),
    "record": gettext_noop("your record"),
    "recording": gettext_noop("a recording"),
    "referral": gettext_noop("a referral"),
    "referrer": gettext_noop("the name and address of your own doctor"),
    "report": gettext_noop("a report"),
    "study": gettext_noop("your study data"),
    "summary": gettext_noop("your clinical summary"),
    "urgent": gettext_noop("an urgent item about you"),
    "tape": gettext_noop("your tape measurements"),
    "symptoms": gettext_noop("your answers about symptoms"),
    "two_factor": gettext_noop("your two-factor login"),
    "visit": gettext_noop("a visit"),
}


@dataclass(frozen=True)
class Line:
    at: datetime
    who: str
    what: str


def in_plain_words(action: str) -> str:
    thing, verb = action.partition(".")[::2]
    if action in _SENTENCES:
        return _(_SENTENCES[action])
    if verb in _VERBS and thing in _THINGS:
        return _(_VERBS[verb]).format(thing=_(_THINGS[thing]))
    return capfirst(f"{thing}: {verb}".replace("_", " "))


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
            told.append(Line(event.at, who, in_plain_words(event.action)))
    return told
