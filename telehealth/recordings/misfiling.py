"""Marking a recording as entered in error, and putting it back. Nothing is deleted."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.realtime.events import recheck_access
from telehealth.recordings import hooks
from telehealth.recordings.models import Recording
from telehealth.recordings.services import announce_change, audit_recording


@transaction.atomic
def mark_in_error(*, actor: User, recording: Recording, reason: str) -> None:
    recording = Recording.with_errors.select_for_update().get(pk=recording.pk)
    if recording.in_error_at:
        return
    if recording.is_streaming or (recording.analysis and not recording.analysis.is_finished):
        raise ValidationError("It is still being recorded or analysed. Try again in a moment.")
    recording.in_error_at, recording.error_reason = timezone.now(), reason
    recording.save(update_fields=["in_error_at", "error_reason"])
    audit_recording("recording.in_error", actor, recording)
    hooks.entered_in_error.send(Recording, recording=recording, actor=actor)
    recheck_access(recording.patient_id)
    announce_change(recording)


@transaction.atomic
def restore(*, actor: User, recording: Recording) -> None:
    """Restore the recording and mark it unread."""
    marked = Recording.with_errors.filter(pk=recording.pk).exclude(in_error_at=None)
    if marked.update(in_error_at=None, error_reason="", reviewed_at=None):
        audit_recording("recording.restore", actor, recording)
        announce_change(recording)
