"""What pages ask about the kinds of exam."""

from collections.abc import Sequence
from uuid import UUID

from django import template
from django.utils.formats import get_format

from ml.core.fields import Figure, Measure, measures
from ml.core.result import Result
from ml.core.statements import Statement
from signals.messages import Audience, Message
from telehealth.accounts.models import User
from telehealth.exams.kind import ExamKind
from telehealth.exams.registry import clinical_kinds, exam_kind, exam_kinds
from telehealth.recordings import results, views
from telehealth.recordings.models import Recording

register = template.Library()
_PASSING_FAULTS = ("decode.not_found", "decode.unreadable")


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
def statements(result: Result) -> Sequence[Statement]:
    return exam_kind(result.kind).statements(result)


@register.filter
def result_for(recording: Recording | None, reader: User) -> Result | None:
    if not recording:
        return None
    return results.result_for(reader, recording.analysis, recording.patient_id)


@register.filter
def headline_figures(result: Result) -> list[Figure]:
    return [one for one in result.figures(Audience.GUEST) if one.text]


@register.filter
def figure(value: object, key: str) -> str:
    """Print a value as the measure of this name is printed everywhere, or a dash for none."""
    text = _measure(key).text(value) if value != "" else None
    return text.replace(".", get_format("DECIMAL_SEPARATOR")) if text else "–"


@register.filter
def with_unit(value: object, key: str) -> str:
    unit = _measure(key).unit if value not in (None, "") else ""
    return f"{figure(value, key)}{'' if unit == '%' else ' '}{unit}".strip()


def _measure(key: str) -> Measure:
    declared = (measures(kind.pipeline.result_type) for kind in exam_kinds().values())
    return next(one[key] for one in declared if key in one)


@register.filter
def blames_the_sound(message: Message) -> bool:
    """Return whether a failure lies in the file itself, so that analysing it again is no use."""
    return message.code.startswith("decode.") and message.code not in _PASSING_FAULTS


@register.filter
def kinds_that_mark(label: str) -> str:
    """Return the names of the kinds on whose recordings an annotation may have this label."""
    return " ".join(
        name for name, one in clinical_kinds().items() if label in one.annotation_labels
    )
