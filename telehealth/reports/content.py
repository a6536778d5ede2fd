"""What a report says, as JSON: gathered afresh for a draft, and kept for ever by signing."""

import hashlib
import json
from typing import Any

from django.db.models import Q, QuerySet

from telehealth.clinic.models import Clinic
from telehealth.exams.kind import ExamKind
from telehealth.exams.plots import Plot
from telehealth.exams.registry import (
    exam_kind,
    non_clinical_names,
)
from telehealth.recordings.models import Analysis, Annotation, Recording
from telehealth.reports import plots
from telehealth.reports.models import Report

Exam = dict[str, Any]


def with_details(recordings: QuerySet[Recording]) -> QuerySet[Recording]:
    """With all that `exam` reads."""
    exams = recordings.exclude(kind__in=non_clinical_names()).exclude(analysis=None)
    return exams.select_related("analysis", "device_use__unit__model")


def exam(recording: Recording) -> Exam:
    """A recording and its newest result. `values` are null unless the analysis worked."""
    analysis = recording.analysis
    assert analysis is not None
    result = analysis.result or {}
    kind = recording.exam_kind
    disclaimer = kind.reporting.disclaimer(result)
    measured = analysis.status == Analysis.Status.OK and not disclaimer
    return {
        "recording": str(recording.pk),
        "analysis": str(analysis.pk),
        "visit": recording.visit_id and str(recording.visit_id),
        "kind": recording.kind,
        "place": recording.place,
        "sensor": result.get("sensor"),
        "made_at": recording.created_at.isoformat(),
        "duration_s": recording.duration_s,
        "is_simulated": recording.is_simulated,
        "device": _device(recording),
        "status": analysis.status,
        "for_comparison": bool(disclaimer),
        "message": disclaimer or result.get("message", ""),
        "warnings": result.get("warnings", []),
        "versions": result.get("versions", {}),
        "values": {
            each.key: result[each.key] if measured else None for each in kind.figures(result)
        },
        **{key: result.get(key) if measured else None for key in kind.reporting.details},
    }


def kind_of(exam: Exam) -> ExamKind:
    return exam_kind(exam["kind"]).with_sensor(exam.get("sensor"))


def gather(report: Report) -> dict[str, Any]:
    clinic, patient = Clinic.current(), report.patient
    quotable = Q(is_wording_shared=True) | Q(author=report.author)
    chosen = report.annotations.filter(quotable, is_private=False, deleted_at=None).select_related(
        "author"
    )
    recordings = with_details(report.recordings.all()).order_by("created_at", "id")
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
        "exams": [
            exam(recording)
            | {
                "plots": _plots(report, recording),
                "annotations": [
                    _annotation(recording, note)
                    for note in chosen
                    if note.recording_id == recording.pk
                ],
            }
            for recording in recordings
        ],
    }


def fingerprint(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _plots(report: Report, recording: Recording) -> list[Plot]:
    names = [n for n in plots.available(recording) if f"{recording.pk}:{n}" in report.plots]
    drawn = (recording.analysis and plots.named(recording.analysis, name) for name in names)
    return [plot for plot in drawn if plot]


def _annotation(recording: Recording, annotation: Annotation) -> dict[str, Any]:
    analysis, rate_hz = recording.analysis, recording.rate_hz or 1
    drawable = analysis if plots.available(recording) else None
    return {
        "title": annotation.title,
        "text": annotation.text,
        "author": annotation.author.name,
        "onset_s": annotation.onset_sample / rate_hz,
        "duration_s": annotation.length_samples / rate_hz,
        "plot": plots.around(drawable, annotation) if drawable else None,
    }


def _device(recording: Recording) -> dict[str, str] | None:
    use = getattr(recording, "device_use", None)
    if use is None:
        return None
    return {
        "id": str(use.unit.pk),
        "name": use.unit.model.name,
        "manufacturer": use.unit.model.manufacturer,
        "serial": use.unit.serial,
        "firmware": use.firmware,
    }
