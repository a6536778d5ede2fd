"""A DiagnosticReport's status and conclusion, which the latest verdict leads."""

from collections.abc import Iterator

from ml.disclaimer import NOTICE
from telehealth.examinations.models import Verdict
from telehealth.reports.exchange.observations import has_changed
from telehealth.reports.exchange.record import Entry
from telehealth.reports.models import CONCLUSIONS, Conclusion, Report


def status(entry: Entry, verdict: Verdict | None) -> str:
    if entry.is_in_error:
        return "entered-in-error"
    if not entry.reports:
        is_begun = verdict or any(part.exam.result for part in entry.standing_parts)
        return "preliminary" if is_begun else "registered"
    addenda = [one for report in entry.reports for one in report.addenda.all()]
    is_retracted = any(part.is_in_error and part.signed for part in entry.parts)
    if is_retracted or any(one.retraction for one in addenda):
        return "corrected"
    if len(entry.reports) > 1 or _has_unsigned_parts(entry) or not _stands(entry, verdict):
        return "amended"
    return "appended" if addenda else "final"


def conclusion(entry: Entry, verdict: Verdict | None) -> Conclusion | None:
    if entry.reports and _stands(entry, verdict):
        return Conclusion(entry.reports[-1].conclusion)
    return CONCLUSIONS[verdict.concern] if verdict else None


def words(entry: Entry, verdict: Verdict | None) -> str:
    if entry.is_in_error:
        return "Entered in error. Do not rely on any earlier version of this report."
    if not (verdict or entry.reports):
        return f"Automatic result, not signed by a cardiologist. {NOTICE}"
    return "\n\n".join(filter(None, _paragraphs(entry, verdict)))


def is_signed(entry: Entry, verdict: Verdict) -> bool:
    return any(_holds(report, verdict) for report in entry.reports)


def _paragraphs(entry: Entry, verdict: Verdict | None) -> Iterator[str]:
    if verdict:
        yield from (verdict.words, verdict.note)
        if not is_signed(entry, verdict):
            yield f"This verdict, by {verdict.author.name}, is not signed."
    is_unread = verdict and entry.examination and not entry.examination.read_at
    if is_unread or (entry.reports and _has_unsigned_parts(entry)):
        yield "Part of this examination is new or has changed since it was judged."
    for report in reversed(entry.reports):
        if report is not entry.reports[-1] or not _stands(entry, verdict):
            yield f"An earlier report, of {report.signed_at:%Y-%m-%d}, said:"
        for one in report.addenda.all():
            yield f"Addendum, {one.author_name}, {one.signed_at:%Y-%m-%d}: {one.text}"
        yield from (f"{Conclusion(report.conclusion).label}.", report.findings)
        if not (report.content or {}).get("letter"):  # a letter's summary speaks to the patient
            yield report.summary


def _stands(entry: Entry, verdict: Verdict | None) -> bool:
    """Say whether no verdict has come since the last report was signed."""
    return verdict is None or _holds(entry.reports[-1], verdict)


def _holds(report: Report, verdict: Verdict) -> bool:
    return any(one["id"] == str(verdict.pk) for one in (report.content or {}).get("verdicts", ()))


def _has_unsigned_parts(entry: Entry) -> bool:
    """Say whether a figure differs from the signed one, or a new result waits to be read."""
    return any(
        (part.is_unread and part.exam.analysis != (part.signed and part.signed.analysis))
        or (part.signed and has_changed(part.exam, part.signed))
        for part in entry.standing_parts
    )
