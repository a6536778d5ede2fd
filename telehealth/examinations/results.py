"""The machine's one answer about an examination, and the verdict that a reader may see."""

from collections.abc import Sequence
from dataclasses import replace

from ml.core.result import Result
from signals.messages import Audience
from telehealth.accounts.models import User
from telehealth.examinations.models import Examination, Verdict
from telehealth.recordings.models import Recording
from telehealth.recordings.results import audience_of
from telehealth.recordings.results import whole_result as result_of_analysis


def recordings_of(examination: Examination) -> list[Recording]:
    """Return an examination's recordings, oldest first, with their analyses."""
    found = Recording.objects.filter(examination=examination).select_related("analysis")
    return list(found.order_by("recorded_at", "created_at", "id"))


def combined(examination: Examination, recordings: Sequence[Recording]) -> Result | None:
    """Work out the result of these recordings, as `auricle analyze --together` does."""
    examining = examination.exam_kind.examining
    results = [
        examining.placed(replace(result, file=result.file or str(one.pk)), one.options)
        for one in recordings
        if (result := result_of_analysis(one.analysis))
    ]
    return examining.combine(results) if results else None


def whole_result(examination: Examination) -> Result | None:
    """Return all of the machine's answer, for the server's own decisions."""
    if examination.result is None:
        # A migration grouped it, and no migration can run a pipeline's code.
        result = combined(examination, recordings_of(examination))
        if result and examination.is_analysed:
            examination.result = result.to_dict()
            unset = Examination.objects.filter(pk=examination.pk, result__isnull=True)
            unset.filter(is_analysed=True).update(result=examination.result)
        return result
    kind = examination.exam_kind
    return (kind.examining.result_type or kind.pipeline.result_type).from_stored(examination.result)


def machine_words(examination: Examination) -> str:
    """Return the machine's answer in a few words, to put beside a verdict for clinicians."""
    result = whole_result(examination)
    said = examination.exam_kind.statements(result) if result and result.status == "ok" else ()
    return " ".join(f"{title}." for title in dict.fromkeys(one.title for one in said))


def result_for(reader: User, examination: Examination) -> Result | None:
    """Return what a reader may see of the machine's answer."""
    result = whole_result(examination)
    return result and result.shown_to(audience_of(reader, examination.patient_id))


def verdict_for(reader: User, examination: Examination) -> Verdict | None:
    """Return the latest verdict. A patient gets the latest that was signed.

    A guest gets none, and nor does the holder of a printed code, who can open no letter.
    """
    if reader.is_cardiologist:
        return examination.verdict
    is_guest = audience_of(reader, examination.patient_id) == Audience.GUEST
    return None if is_guest or reader.code else examination.signed_verdict
