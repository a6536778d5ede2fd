"""What a new result asks of the care team: reading it again, or seeing a flag."""

from typing import Any

from telehealth.clinic.models import Clinic
from telehealth.recordings.models import Analysis, Recording
from telehealth.recordings.services import mark_reviewed


def update_flags(analysis: Analysis) -> set[str]:
    """Flag an analysis that has just ended, and make a changed result unread. Returns new flags."""
    recording = Recording.with_errors.select_for_update().get(pk=analysis.recording_id)
    earlier = list(recording.analyses.exclude(pk=analysis.pk))
    analysis.dangers = _dangers(analysis)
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
    """Those that an earlier analysis raised, and the newest does not."""
    if recording.analysis is None:
        return []
    flagged = recording.analyses.filter(is_flagged=True)
    return sorted({flag for one in flagged for flag in _flags(one)} - _flags(recording.analysis))


def _dangers(analysis: Analysis) -> list[str]:
    recording, kind = analysis.recording, analysis.recording.exam_kind
    is_nobodys = recording.is_simulated and not recording.patient.is_demo
    if analysis.status != Analysis.Status.OK or not kind.is_clinical or is_nobodys:
        return []
    limits = Clinic.current().limits.at_age(recording.age_years)
    return list(kind.dangers(analysis.result or {}, limits))


def _flags(analysis: Analysis) -> set[str]:
    flags = set(analysis.recording.exam_kind.flags(analysis.result)) if analysis.result else set()
    return flags | {"urgent"} if analysis.dangers else flags


def _as_read(analysis: Analysis) -> tuple[Any, ...]:
    """What a reader takes from it. A change in a decimal that is never printed is none."""
    kind, result = analysis.recording.exam_kind, analysis.result or {}
    details = [result.get(key) for key in kind.reporting.details]
    return analysis.status, analysis.options, kind.figures(result), details, _flags(analysis)
