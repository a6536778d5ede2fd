"""Draft reports, when their author leaves."""

from typing import Any

from telehealth.accounts.care import grant_care
from telehealth.accounts.departures import FROM_PATIENTS, Duty, Ending
from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.core.times import day_and_time
from telehealth.reports.models import Report


def _give(actor: User | None, draft: Report, _: User | None, successor: User) -> None:
    """Wording that its author kept from the patient is not the successor's to share."""
    grant_care(actor=actor, patient=draft.patient, cardiologist=successor)
    if Report.objects.filter(pk=draft.pk, signed_at=None).update(author=successor):
        draft.annotations.remove(*draft.annotations.filter(is_wording_shared=False))
        audit("report.change", actor=actor, patient_id=draft.patient_id, object_id=draft.pk)


def adopt_drafts(
    actor: User | None, patient: User, cardiologist: User, joined: bool, **_: Any
) -> None:
    """Give whoever joins a care team the drafts that their authors can no longer open."""
    if joined:
        team = patient.care_received.filter(cardiologist__is_active=True).values("cardiologist")
        for draft in patient.reports.filter(signed_at=None).exclude(author__in=team):
            _give(actor, draft, None, cardiologist)


DUTIES = (
    Duty(
        "Draft reports",
        "reports.Report.author",
        FROM_PATIENTS,
        lambda person: Report.objects.filter(author=person, signed_at=None),
        lambda draft: f"On {draft.patient}, begun {day_and_time(draft.created_at)}",
        [Ending("Keep it for whoever next joins the care team")],
        _give,
        follows_the_team=True,
    ),
)

STAYS = {
    "reports.Addendum.author": "Signed.",
    "reports.Dispatch.sender": "A record of what was done.",
    "reports.Referrer.patient": "Part of the patient's record.",
    "reports.Phrase.author": "Theirs alone.",
    "reports.Report.patient": "Part of the patient's record, which the care team reads.",
}
