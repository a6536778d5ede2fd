"""Taking a recording out of the wrong record, moving it to the right one, and undoing either.

No row changes its patient, and nothing is deleted. A move leaves the recording entered in error,
so that its reports and exports can be retracted, and gives the right patient a copy.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import PurePath
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.accounts.policy import patients
from telehealth.realtime.events import recheck_access
from telehealth.recordings import hooks
from telehealth.recordings.models import Recording
from telehealth.recordings.quotas import check_room
from telehealth.recordings.services import (
    announce_change,
    audit_recording,
    request_analysis,
    store_original,
)

_MOVED = "It is another patient's."
_COPIED = (
    *("kind", "source", "is_simulated", "options", "capture", "original_name", "recorded_at"),
    *("rate_hz", "channels", "duration_s", "encoding", "gaps", "clipped_samples"),
)


@transaction.atomic
def mark_in_error(*, actor: User, recording: Recording, reason: str) -> None:
    recording = Recording.with_errors.select_for_update().get(pk=recording.pk)
    if not recording.in_error_at:
        _take_out(actor, recording, reason, timezone.now())


def restore(*, actor: User, recording: Recording) -> None:
    """Put a recording back, unread. If it was moved, undo that for all that were moved with it."""
    out = Recording.with_errors.filter(patient=recording.patient_id).exclude(in_error_at=None)
    together = out.filter(in_error_at__in=out.filter(pk=recording.pk).values("in_error_at"))
    moved = list(Recording.objects.filter(pk__in=together.values("moved_to")))
    if moved:
        move(actor=actor, recordings=moved, to=recording.patient)
    with transaction.atomic():
        for still_out in out.filter(pk=recording.pk).select_for_update():
            _put_back(actor, still_out)


def move(*, actor: User, recordings: Sequence[Recording], to: User) -> list[Recording]:
    """Move recordings to another patient, with their dates, options and marks, and return them.

    Each is analysed again there, since the patient's age goes into its result. One that came from
    that record is put back as it was.
    """
    _check_move(actor, recordings, to)
    in_order = sorted(recordings, key=lambda one: one.recorded_at)
    with ExitStack() as undo:
        # A long file is copied before the database is locked.
        arrivals = [_held_by(to, one) or _copied(actor, one, to, undo) for one in in_order]
        with transaction.atomic():
            now = timezone.now()
            grouped: dict[UUID | None, UUID | None] = {}
            for one, arrival in zip(in_order, arrivals, strict=True):
                left = Recording.with_errors.select_for_update().get(pk=one.pk)
                if left.in_error_at:
                    raise ValidationError("It has already been taken out of this record.")
                _take_out(actor, left, _MOVED, now)
                _arrive(actor, arrival, left, grouped.get(left.examination_id))
                grouped[left.examination_id] = arrival.examination_id
        undo.pop_all()
    return arrivals


def _check_move(actor: User, recordings: Sequence[Recording], to: User) -> None:
    involved = {to.pk, *(one.patient_id for one in recordings)}
    if patients(actor).filter(pk__in=involved).count() < len(involved):
        raise ValidationError("Only someone on both patients' care teams can move it.")
    for recording in recordings:
        _check_finished(recording)
        if recording.patient_id == to.pk:
            raise ValidationError("It is in that patient's record already.")
        if not recording.exam_kind.is_clinical:
            raise ValidationError("Only a clinical recording can be moved.")


def _check_finished(recording: Recording) -> None:
    if recording.is_streaming or (recording.analysis and not recording.analysis.is_finished):
        raise ValidationError("It is still being recorded or analysed. Try again in a moment.")


def _held_by(patient: User, recording: Recording) -> Recording | None:
    """Find the row that a recording left in this record, or an upload of the same file."""
    own = Recording.with_errors.filter(patient=patient, kind=recording.kind)
    resent = own.filter(sha256=recording.sha256, in_error_at=None).exclude(sha256="")
    return resent.first() or own.filter(moved_to=recording).first()


def _copied(actor: User, recording: Recording, to: User, undo: ExitStack) -> Recording:
    """Return an unsaved copy, whose file is stored."""
    kept = {name: getattr(recording, name) for name in _COPIED}
    copy = Recording(patient=to, created_by=actor, **kept)
    with recording.original.open("rb") as file:
        store_original(copy, file, PurePath(recording.original.name).suffix)
    undo.callback(copy.original.delete, save=False)
    return copy


def _take_out(actor: User, recording: Recording, reason: str, now: datetime) -> None:
    _check_finished(recording)
    recording.in_error_at, recording.error_reason = now, reason
    recording.save(update_fields=["in_error_at", "error_reason"])
    audit_recording("recording.in_error", actor, recording)
    hooks.entered_in_error.send(Recording, recording=recording, actor=actor)
    recheck_access(recording.patient_id)
    announce_change(recording)


def _arrive(actor: User, recording: Recording, left: Recording, beside: UUID | None) -> None:
    """Add a copy to its record, or put back the row that was there, with any corrections since."""
    is_new, is_returning = recording._state.adding, bool(recording.in_error_at)
    if is_new:
        check_room(recording)
        recording.examination_id = beside
        recording.save()
    elif is_returning:
        recording.recorded_at = left.recorded_at
        recording.save(update_fields=["recorded_at"])
        _put_back(actor, recording)
    earlier = Recording.with_errors.filter(Q(pk=left.pk) | Q(moved_to=left))
    earlier.update(moved_to=recording)
    _move_marks(left, recording)
    audit_recording("recording.move", actor, recording)
    if is_new or (is_returning and recording.options != left.options):
        request_analysis(recording=recording, actor=None, options=left.options)
    hooks.recording_moved.send(Recording, recording=recording, left=left, actor=actor)


def _put_back(actor: User, recording: Recording) -> None:
    if copy := recording.moved_to:
        if copy.in_error_at:  # it was taken out there as well, so its marks come home
            Recording.with_errors.filter(pk=copy.pk).update(moved_to=recording)
            _move_marks(copy, recording)
        recording.moved_to = None
    recording.in_error_at, recording.error_reason, recording.reviewed_at = None, "", None
    recording.save(update_fields=["in_error_at", "error_reason", "reviewed_at", "moved_to"])
    audit_recording("recording.restore", actor, recording)
    announce_change(recording)
    hooks.restored.send(Recording, recording=recording, actor=actor)


def _move_marks(source: Recording, target: Recording) -> None:
    """Move annotations with their history. What the patient marked is the right patient's."""
    source.annotations.filter(author=source.patient_id).update(author=target.patient_id)
    source.annotations.update(recording=target)
