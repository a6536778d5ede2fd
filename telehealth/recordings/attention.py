"""What a new result asks of the care team: reading it again, or seeing a flag."""

from collections.abc import Collection

from ml.core.result import Result
from telehealth.clinic.models import Clinic
from telehealth.recordings import hooks
from telehealth.recordings.models import Analysis, Recording
from telehealth.recordings.results import whole_result
from telehealth.recordings.services import mark_reviewed


def update_flags(analysis: Analysis) -> set[str]:
    """Flag an analysis that has just ended, and make a changed result unread. Returns new flags."""
    recording = Recording.with_errors.select_for_update().get(pk=analysis.recording_id)
    earlier = list(recording.analyses.exclude(pk=analysis.pk))
    analysis.dangers = dangers_of(analysis, analysis.recording)
    flags = _flags(analysis)
    analysis.is_flagged = bool(flags) or (analysis.is_flagged and not recording.reviewed_at)
    analysis.save(update_fields=["is_flagged", "dangers"])
    if recording.reviewed_at and not (earlier and _as_read(earlier[0]) == _as_read(analysis)):
        mark_reviewed(actor=None, recording=recording, reviewed=False)
    for before in earlier:  # newest first, back to the last result that was clear
        if before.status == Analysis.Status.OK and not before.is_flagged:
            break
        flags -= _flags(before)
    return flags


def earlier_flags(recording: Recording) -> list[str]:
    """Return the flags that an earlier analysis raised and the latest one dropped."""
    if recording.analysis is None:
        return []
    flagged = recording.analyses.filter(is_flagged=True)
    return sorted({flag for one in flagged for flag in _flags(one)} - _flags(recording.analysis))


def dangers_of(analysis: Analysis, recording: Recording) -> list[str]:
    """Return why a result is urgent for the patient of this recording, at their age."""
    kind = recording.exam_kind
    is_nobodys = recording.is_simulated and not recording.patient.is_demo
    if analysis.status != Analysis.Status.OK or not kind.is_clinical or is_nobodys:
        return []
    limits = Clinic.current().limits.at_age(recording.age_years)
    for source in hooks.limit_sources:
        limits = source(recording, limits)
    return list(kind.dangers(whole_result(analysis), limits))


def news_among(flags: Collection[str], recording: Recording, result: Result) -> set[str]:
    """Return a result's flags, less those that are already known of the patient."""
    known = (find(recording, result) for find in hooks.known_flags if flags)
    return set(flags).difference(*known)


def _flags(analysis: Analysis) -> set[str]:
    recording, result = analysis.recording, whole_result(analysis)
    flags = news_among(recording.exam_kind.flags(result), recording, result) if result else set()
    return flags | {"urgent"} if analysis.dangers else flags


def _as_read(analysis: Analysis) -> tuple[object, ...]:
    """Return what a reader takes from an analysis. A decimal that is never printed is left out."""
    kind, result = analysis.recording.exam_kind, whole_result(analysis)
    if result is None:
        return (analysis.status,)
    reporting = kind.reporting
    said = [*map(str, kind.statements(result)), *reporting.facts(result), *reporting.notes(result)]
    return analysis.status, analysis.options, result.figures(), said, _flags(analysis)
