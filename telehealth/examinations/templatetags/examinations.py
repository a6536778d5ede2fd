"""What pages ask about an examination."""

from collections.abc import Sequence

from django import template

from ml.core.result import Result
from ml.core.statements import Statement
from telehealth.accounts.models import User
from telehealth.examinations import results
from telehealth.examinations.models import Examination, Verdict
from telehealth.exams.registry import exam_kind

register = template.Library()


@register.filter
def answer_for(examination: Examination, reader: User) -> Result | None:
    """Return what a reader may see of the machine's one answer."""
    return results.result_for(reader, examination)


@register.filter
def verdict_for(examination: Examination | None, reader: User) -> Verdict | None:
    return results.verdict_for(reader, examination) if examination else None


@register.filter
def answer_in_words(result: Result | None) -> Sequence[Statement]:
    return exam_kind(result.kind).statements(result) if result and result.status == "ok" else ()
