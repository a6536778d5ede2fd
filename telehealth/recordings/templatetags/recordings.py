"""What pages ask about the kinds of exam."""

from collections.abc import Sequence
from uuid import UUID

from django import template

from telehealth.exams.kind import ExamKind, Result
from telehealth.exams.measures import Figure
from telehealth.exams.registry import clinical_kinds, exam_kind
from telehealth.exams.statements import Statement
from telehealth.recordings import views
from telehealth.recordings.models import Recording

register = template.Library()


@register.simple_tag
def uploadable_kinds() -> list[ExamKind]:
    return list(clinical_kinds().values())


@register.filter
def as_kind(name: str) -> ExamKind:
    return exam_kind(name)


@register.filter
def exam_page(name: str, patient_id: UUID) -> str:
    return views.exam_page(name, patient_id)


@register.filter
def page_to_repeat(recording: Recording) -> str:
    return views.exam_page(recording.kind, recording.patient_id)


@register.filter
def statements(result: Result, kind: str) -> Sequence[Statement]:
    return exam_kind(kind).statements(result)


@register.filter
def headline_figures(recording: Recording) -> list[Figure]:
    result = recording.analysis.result if recording.analysis else None
    return [one for one in recording.exam_kind.patient_figures(result or {}) if one.text]
