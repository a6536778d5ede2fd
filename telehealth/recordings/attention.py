"""What a new result asks of the care team: reading it again, or seeing a flag."""

from typing import Any

from telehealth.recordings.models import Analysis, Recording
from telehealth.recordings.services import mark_reviewed


def weigh(analysis: Analysis) -> set[str]:
    """Flag an analysis that has just ended, and make a changed result unread. Returns new flags."""
    recording = Recording.objects.select_for_update().get(pk=analysis.recording_id)
    earlier = list(recording.analyses.exclude(pk=analysis.pk))
    flags = _flags(analysis)
    analysis.is_flagged = bool(flags) or (analysis.is_flagged and not recording.reviewed_at)
    analysis.save(update_fields=["is_flagged"])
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


def _flags(analysis: Analysis) -> set[str]:
    return set(analysis.recording.exam_kind.flags(analysis.result)) if analysis.result else set()


def _as_read(analysis: Analysis) -> tuple[Any, ...]:
    """What a reader takes from it. A change in a decimal that is never printed is none."""
    kind, result = analysis.recording.exam_kind, analysis.result or {}
    details = [result.get(key) for key in kind.reporting.details]
    return analysis.status, analysis.options, kind.figures(result), details, _flags(analysis)
