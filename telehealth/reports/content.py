"""What a report says, as JSON: gathered afresh for a draft, and kept for ever by signing."""

import hashlib
import json
from dataclasses import replace

from django.db.models import Q

from ml.core.result import Json
from signals.messages import Audience
from telehealth.clinic.models import Clinic
from telehealth.examinations.models import Examination, Verdict
from telehealth.exams.plots import Plot
from telehealth.exams.verdicts import in_plain_words
from telehealth.recordings.models import Annotation, Recording
from telehealth.reports import plots
from telehealth.reports.exams import QuotedAnnotation, ReportedExam, with_details
from telehealth.reports.letter_content import Letter
from telehealth.reports.models import Report


def gather(report: Report) -> Json:
    clinic, patient = Clinic.current(), report.patient
    quotable = Q(is_wording_shared=True) | Q(author=report.author)
    chosen = report.annotations.filter(quotable, is_private=False, deleted_at=None).select_related(
        "author"
    )
    recordings = with_details(report.recordings.all()).order_by("recorded_at", "id")
    verdicts = verdicts_of(report)
    own = [one for one in verdicts if one.examination_id == report.examination_id]
    return {
        "patient": report.patient.name,
        "patient_email": report.patient.email,
        "birth_date": patient.birth_date.isoformat() if patient.birth_date else None,
        "sex": patient.sex,
        "record_number": patient.record_number,
        "clinic": {"name": clinic.name, "address": clinic.address_line, "phone": clinic.phone}
        if clinic.name
        else None,
        "author": report.author.name,
        "credentials": report.author.credentials,
        "visit_at": report.visit.starts_at.isoformat() if report.visit else None,
        "conclusion": report.conclusion,
        "findings": report.findings,
        "summary": report.summary,
        "verdicts": [
            {
                "id": str(verdict.pk),
                "examination": str(verdict.examination_id),
                "kind": verdict.kind,
                "answers": verdict.answers,
                "words": verdict.words,
                "plain_words": in_plain_words(verdict.questions, verdict.answers),
                "note": verdict.note,
                "author": verdict.author.name,
                "heard_live": verdict.heard_live,
            }
            for verdict in verdicts
        ],
        "letter": Letter.of(report, own[0]).to_dict() if own else None,
        "exams": [
            replace(
                ReportedExam.of(recording),
                plots=_plots(report, recording),
                annotations=[
                    _quoted(recording, n) for n in chosen if n.recording_id == recording.pk
                ],
            ).to_dict()
            for recording in recordings
        ],
    }


def verdicts_of(report: Report) -> list[Verdict]:
    """Return the latest verdict of each examination that a draft is about."""
    about = Q(pk=report.examination_id) | Q(pk__in=report.recordings.values("examination"))
    judged = Examination.objects.filter(about).select_related("verdict__author")
    return [one.verdict for one in judged.order_by("recorded_at") if one.verdict]


def exams_shown(content: Json, reader: Audience) -> list[ReportedExam]:
    """Return the exams of a report's content, as a reader may see them."""
    return [ReportedExam.from_stored(stored).shown_to(reader) for stored in content["exams"]]


def shown_to(content: Json, reader: Audience) -> Json:
    """Return a report's content without what is kept from a reader."""
    shown: Json = {"exams": [exam.to_dict() for exam in exams_shown(content, reader)]}
    if letter := Letter.within(content):
        shown["letter"] = letter.shown_to(reader).to_dict()
    return content | shown


def fingerprint(content: Json) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _plots(report: Report, recording: Recording) -> list[Plot]:
    names = [n for n in plots.available(recording) if f"{recording.pk}:{n}" in report.plots]
    drawn = (recording.analysis and plots.named(recording.analysis, name) for name in names)
    return [plot for plot in drawn if plot]


def _quoted(recording: Recording, annotation: Annotation) -> QuotedAnnotation:
    analysis, rate_hz = recording.analysis, recording.rate_hz or 1
    drawable = analysis if plots.available(recording) else None
    return QuotedAnnotation(
        title=annotation.title,
        text=annotation.text,
        author=annotation.author.name,
        onset_s=annotation.onset_sample / rate_hz,
        duration_s=annotation.length_samples / rate_hz,
        plot=plots.around(drawable, annotation) if drawable else None,
    )
