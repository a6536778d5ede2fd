"""Putting each clinical recording in an examination, and keeping that examination up to date."""

from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from telehealth.accounts.models import User
from telehealth.examinations import hooks
from telehealth.examinations.models import Examination
from telehealth.examinations.results import combined, recordings_of
from telehealth.recordings.attention import news_among
from telehealth.recordings.models import Recording
from telehealth.recordings.services import announce_change, audit_recording, mark_reviewed

_LONGEST = timedelta(hours=4)


@transaction.atomic
def follow_recording(recording: Recording, **_: Any) -> None:
    """Bring a recording's examination up to date, first finding it one if it has none."""
    if not recording.exam_kind.is_clinical:
        return
    stored = Recording.with_errors.filter(pk=recording.pk)
    examination_id, in_error_at = stored.values_list("examination", "in_error_at").get()
    if examination_id is None and in_error_at is None:
        # Two recordings that arrive at once must find one examination.
        User.objects.select_for_update(no_key=True).get(pk=recording.patient_id)
        examination_id = _neighbour(recording) or _new_examination(recording)
        stored.update(examination=examination_id)
    recording.examination_id = examination_id
    if examination_id:
        refresh(examination_id)


@transaction.atomic
def refresh(examination_id: UUID, *, has_expired: bool = False) -> None:
    """Derive an examination's state and result from its recordings.

    One that has none left is void, so that its exports can be retracted. If it only lost them to
    retention, it stays for its verdict, or is deleted if it has none.
    """
    examination = Examination.with_void.select_for_update(no_key=True).get(pk=examination_id)
    recordings = recordings_of(examination)
    if not recordings:
        if examination.verdict_id or not has_expired:
            emptied = Examination.with_void.filter(pk=examination_id)
            emptied.update(is_void=not has_expired, result=None, is_flagged=False, dangers=[])
        else:
            examination.delete()
        return
    kind, before = examination.exam_kind, (examination.is_analysed, examination.result)
    analyses = [one.analysis for one in recordings if one.analysis]
    result = combined(examination, recordings)
    sensors = {str(one.capture.get("sensor")) for one in recordings}
    read_at = [one.reviewed_at for one in recordings if one.reviewed_at]
    examination.is_void = False
    examination.recorded_at = recordings[0].recorded_at
    examination.sensor = next((one.name for one in kind.sensors if {one.name} == sensors), "")
    examination.is_analysed = sum(one.is_finished for one in analyses) == len(recordings)
    examination.result = result.to_dict() if result else None
    examination.dangers = list(dict.fromkeys(one for each in analyses for one in each.dangers))
    examination.is_flagged = any(one.is_flagged for one in analyses) or bool(
        result and news_among(kind.examining.flags(result), recordings[0], result)
    )
    examination.read_at = max(read_at) if len(read_at) == len(recordings) else None
    examination.save()
    if examination.is_analysed and before != (True, examination.result):
        hooks.result_changed.send(Examination, examination=examination)


@transaction.atomic
def regroup(*, actor: User, recording: Recording, into: Examination | None) -> None:
    """Move a recording to another of its patient's examinations, or with None to a new one."""
    if into and (into.patient_id, into.kind) != (recording.patient_id, recording.kind):
        raise ValidationError("That examination is of another patient or another kind.")
    if into and into.is_simulated != recording.is_simulated:
        raise ValidationError("A simulated recording cannot be in one examination with a real one.")
    stays = into.pk == recording.examination_id if into else not _beside(recording).exists()
    if not stays:
        audit_recording("recording.regroup", actor, recording)
        _move(recording, into.pk if into else _new_examination(recording))


@transaction.atomic
def correct_time(*, actor: User, recording: Recording, recorded_at: datetime) -> None:
    """Change when a recording was made. It goes to the examination of that time."""
    recording.recorded_at = recorded_at
    recording.save(update_fields=["recorded_at"])
    audit_recording("recording.redate", actor, recording)
    target = _neighbour(recording) or (
        _new_examination(recording) if _beside(recording).exists() else None
    )
    if target in (None, recording.examination_id):
        announce_change(recording)
    else:
        _move(recording, target)


def reopen_without(recording: Recording, **_: Any) -> None:
    """Make an examination unread when one of its recordings is entered in error."""
    if recording.examination_id:
        _reopen(recording.examination_id)


def _reopen(examination_id: UUID) -> None:
    for other in Recording.objects.filter(examination=examination_id).exclude(reviewed_at=None):
        mark_reviewed(actor=None, recording=other, reviewed=False)


def _beside(recording: Recording) -> QuerySet[Recording]:
    return Recording.objects.filter(examination=recording.examination_id).exclude(pk=recording.pk)


def _move(recording: Recording, examination_id: UUID | None) -> None:
    """Put a recording with those of another examination.

    If that would void the only verdict of the two, their recordings come to it instead.
    """
    left = recording.examination_id
    judged = Examination.objects.filter(pk__in=[left, examination_id], verdict__isnull=False)
    if [one.pk for one in judged] == [left] and not _beside(recording).exists():
        for other in Recording.objects.filter(examination=examination_id):
            _put(other, left)
        mark_reviewed(actor=None, recording=recording, reviewed=False)
    else:
        _put(recording, examination_id)


def _put(recording: Recording, examination_id: UUID | None) -> None:
    left, recording.examination_id = recording.examination_id, examination_id
    recording.save(update_fields=["examination"])
    mark_reviewed(actor=None, recording=recording, reviewed=False)
    if left:
        _reopen(left)
        refresh(left)


def _neighbour(recording: Recording) -> UUID | None:
    """Find the examination of its visit, or else that of the nearest recording close in time."""
    alike = Recording.objects.filter(
        patient=recording.patient_id,
        kind=recording.kind,
        is_simulated=recording.is_simulated,
        visit=recording.visit_id,
        examination__isnull=False,
    ).exclude(pk=recording.pk)
    at = recording.recorded_at
    gap = _LONGEST if recording.visit_id else recording.exam_kind.examining.longest_break
    near = alike.filter(
        recorded_at__range=(at - gap, at + gap), examination__recorded_at__gte=at - _LONGEST
    ).values_list("recorded_at", "examination")
    return min(near, key=lambda row: abs(row[0] - at), default=(at, None))[1]


def _new_examination(recording: Recording) -> UUID:
    return Examination.objects.create(
        patient_id=recording.patient_id,
        kind=recording.kind,
        is_simulated=recording.is_simulated,
        recorded_at=recording.recorded_at,
    ).pk
