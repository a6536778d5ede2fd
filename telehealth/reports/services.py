"""Drafting, signing and adding to a report."""

from collections.abc import Collection
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.desk.notifying import notify
from telehealth.examinations.models import Examination
from telehealth.examinations.results import recordings_of
from telehealth.recordings.models import Analysis, Annotation, Recording
from telehealth.recordings.services import mark_reviewed
from telehealth.reports import cautions, content, hooks, notifications
from telehealth.reports.exams import with_details
from telehealth.reports.letter_content import Letter
from telehealth.reports.models import Addendum, Report
from telehealth.reports.retracting import Retraction, resting_on
from telehealth.visits.models import Visit


@transaction.atomic
def start_report(
    *, actor: User, patient: User, visit: Visit | None = None, recording: Recording | None = None
) -> Report:
    """The author's draft on that recording or visit, or else a new one with its likely parts."""
    drafts = patient.reports.filter(author=actor, signed_at=None)
    if recording:
        visit = recording.visit
        drafts = drafts.filter(recordings=recording)
        chosen = recordings_of(recording.examination) if recording.examination else [recording]
    elif visit:
        drafts = drafts.filter(visit=visit)
        chosen = list(with_details(visit.recordings.filter(analysis__status="ok")))
    else:
        drafts, chosen = drafts.filter(visit=None), []
    return drafts.first() or new_report(
        actor=actor, patient=patient, visit=visit, recordings=chosen
    )


@transaction.atomic
def new_report(
    *, actor: User, patient: User, visit: Visit | None, recordings: Collection[Recording]
) -> Report:
    """Begin a draft with these recordings, their waves, and its author's shared annotations."""
    report = patient.reports.create(
        author=actor, visit=visit, plots=[f"{each.pk}:wave" for each in recordings]
    )
    report.recordings.set(recordings)
    report.annotations.set(
        Annotation.objects.filter(
            recording__in=recordings,
            author=actor,
            is_private=False,
            is_wording_shared=True,
            deleted_at=None,
        )
    )
    audit_report("report.create", actor, report)
    return report


@transaction.atomic
def save_draft(
    *,
    report: Report,
    conclusion: str,
    findings: str,
    summary: str,
    recordings: Collection[Recording],
    annotations: Collection[Annotation],
    plots: Collection[str],
) -> None:
    _lock_draft(report)
    report.conclusion, report.findings, report.summary = conclusion, findings, summary
    report.plots = sorted(plots)
    report.save(update_fields=["conclusion", "findings", "summary", "plots"])
    report.recordings.set(recordings)
    report.annotations.set(annotations)
    audit_report("report.change", report.author, report)


@transaction.atomic
def discard_draft(*, report: Report) -> None:
    _lock_draft(report)
    audit_report("report.remove", report.author, report)
    report.delete()


def obstacles(gathered: dict[str, Any]) -> list[str]:
    """What stands between a draft and its signature."""
    unfinished = any(exam["status"] in Analysis.UNFINISHED for exam in gathered["exams"])
    found = {
        "Choose a conclusion.": not gathered["conclusion"],
        "Write a few plain words for the patient.": not (
            gathered["summary"] or gathered["verdicts"]
        ),
        "A recording is still being analysed. Wait, or leave it out.": unfinished,
    }
    return [text for text, applies in found.items() if applies]


@transaction.atomic
def sign(*, report: Report, fingerprint: str, weighed: str = "") -> None:
    """`fingerprint` is the preview's, and `weighed` the digest of the cautions shown on it."""
    _lock_draft(report)
    gathered = content.gather(report)
    if missing := obstacles(gathered):
        raise ValidationError(missing)
    if content.fingerprint(gathered) != fingerprint:
        raise ValidationError("The report changed after you opened it. Read it again, then sign.")
    if found := cautions.cautions(report):
        if weighed != cautions.digest(found):
            raise ValidationError("Read the cautions, and tick that you have weighed them.")
        audit_report("report.weigh", report.author, report)
    report.content, report.signed_at = gathered, timezone.now()
    if letter := Letter.within(gathered):
        earlier = Report.objects.filter(examination=report.examination_id).exclude(signed_at=None)
        was_sent = earlier.exclude(dispatches=None).exists()
        earlier.update(to_send_since=None)
        report.to_send_since = report.signed_at if letter.addressee or was_sent else None
    report.save(update_fields=["content", "signed_at", "to_send_since"])
    report.recordings.remove(*cautions.lost_recordings(report))
    for verdict in gathered["verdicts"]:
        Examination.objects.filter(verdict=verdict["id"]).update(signed_verdict=verdict["id"])
    audit_report("report.sign", report.author, report)
    for recording in report.recordings.filter(reviewed_at=None):
        mark_reviewed(actor=report.author, recording=recording, reviewed=True)
    _tell_patient(report, notifications.REPORT_SIGNED, report.author)
    hooks.report_signed.send(Report, report=report, is_addendum=False)


@transaction.atomic
def add_addendum(
    *, actor: User, report: Report, text: str, retraction: Retraction | None = None
) -> Addendum:
    if not report.signed_at:
        raise ValidationError("Only a signed report takes an addendum. Edit the draft.")
    last = report.addenda.last()
    if last and (last.author_id, last.text) == (actor.pk, text):  # the form was sent twice
        return last
    addendum = report.addenda.create(
        author=actor,
        author_name=actor.name,
        text=text,
        retraction=retraction.to_dict() if retraction else None,
    )
    stored = Report.objects.filter(pk=report.pk)
    stored.update(seen_at=None)
    if report.dispatches.exists():  # whoever has it must be told
        stored.update(to_send_since=addendum.signed_at)
    audit_report("addendum.create", actor, report)
    _tell_patient(report, notifications.REPORT_ADDED_TO, actor)
    hooks.report_signed.send(Report, report=report, is_addendum=True)
    return addendum


def follow_misfiling(recording: Recording, actor: User, **_: Any) -> None:
    """Add to each signed report that rests on a recording which was taken out or put back."""
    said = Retraction.of(recording)
    text = said.words(recording.patient.zone)
    for report in resting_on(recording):
        add_addendum(actor=actor, report=report, text=text, retraction=said)


def note_seen(report: Report) -> None:
    now = timezone.now()
    if Report.objects.filter(pk=report.pk, seen_at=None).update(seen_at=now):
        told = report.patient.kept_record.notifications.filter(
            path=report.get_absolute_url(), read_at=None
        )
        told.update(read_at=now)


def audit_report(action: str, actor: User, report: Report) -> None:
    audit(action, actor=actor, patient_id=report.patient_id, object_id=report.pk)


def _lock_draft(report: Report) -> None:
    report.refresh_from_db(from_queryset=Report.objects.select_for_update())
    if report.signed_at:
        raise ValidationError("This report is signed, so it cannot change. Add an addendum.")


def _tell_patient(report: Report, kind: str, sender: User) -> None:
    """Send no second message while the first is unread."""
    patient, path = report.patient.kept_record, report.get_absolute_url()
    if not patient.notifications.filter(kind=kind, path=path, read_at=None).exists():
        notify([patient], kind, path, patient=patient, sender=sender)
