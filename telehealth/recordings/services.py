"""Taking a recording in, and asking for its analysis."""

import hashlib
import secrets
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from ml.analysis import Options
from signals.decode import AudioError, identify, limits
from telehealth.accounts.models import Care, User
from telehealth.audit.services import audit, audit_each
from telehealth.jobs.types import Rank, add_job
from telehealth.queues import BATCH, LIVE
from telehealth.realtime.events import announce, refresh_desks
from telehealth.recordings import hooks, policy
from telehealth.recordings.models import Analysis, Recording
from telehealth.recordings.options import checked_options
from telehealth.recordings.quotas import check_room

ANALYSIS_JOB = "recordings.analyse"
_AWAITED_FOR = timedelta(hours=1)
_MOST_LIVE_AT_ONCE = 8
_WHERE = ("place", "posture")


def upload_recording(
    *,
    actor: User | None,
    patient: User,
    kind: str,
    file: "File[Any]",
    visit: Any = None,
    options: Options | None = None,
    capture: Mapping[str, object] | None = None,
    is_simulated: bool = False,
    recorded_at: datetime | None = None,
    examination: Any = None,
) -> tuple[Recording, bool]:
    """Store a file unchanged and queue its analysis. Returns the recording, and whether it is new.

    Only the first bytes are looked at here: a decoder runs in a worker, where a crash harms no one.
    """
    options = checked_options(kind, options)
    try:
        limits.check_size(file.size)
        container = identify(file)
    except AudioError as error:
        raise ValidationError({"file": str(error)}) from error
    recording = Recording(
        patient=patient,
        created_by=actor and actor.doer,
        visit=visit,
        kind=kind,
        source=Recording.Source.UPLOAD,
        options=options,
        capture=dict(capture or {}),
        is_simulated=is_simulated,
        recorded_at=recorded_at or timezone.now(),
        examination=examination,
        original_name=(file.name or "")[-255:],
    )
    store_original(recording, file, container.suffix)
    kept = False
    try:
        with transaction.atomic():
            User.objects.select_for_update().get(pk=patient.pk)  # two copies at once make one row
            same = patient.recordings.filter(
                sha256=recording.sha256, kind=kind, visit=visit
            ).first()
            if same is None:
                add_recording(recording, actor)
                request_analysis(recording=recording, actor=None)
            elif (
                not _is_resent(same, options)
                and (wanted := _in_place(same, options)) != same.options
            ):
                request_analysis(recording=same, actor=actor, options=wanted)
            kept = same is None
    finally:
        if not kept:
            recording.original.delete(save=False)
    return same or recording, kept


def _in_place(recording: Recording, options: Options) -> dict[str, Any]:
    """Return a repeated upload's options with the recording's place, which they may not change."""
    kept = {name: recording.options[name] for name in _WHERE if recording.options.get(name)}
    if any(options.get(name, value) != value for name, value in kept.items()):
        refusal = gettext_noop(
            "This same file was sent before, for another place or posture, so nothing was changed. "
            "Check that you chose the right file."
        )
        raise ValidationError({"file": refusal})
    return {**options, **kept}


def _is_resent(recording: Recording, options: Options) -> bool:
    """Whether it is the first upload over again, which must not undo a cardiologist's change."""
    first = recording.analyses.last()
    return recording.was_read and first is not None and first.options == options


def store_original(recording: Recording, file: "File[Any]", suffix: str) -> None:
    """Write the file and describe it on the row, which the caller saves."""
    checksum = hashlib.sha256()
    for block in file.chunks():
        checksum.update(block)
    recording.sha256, recording.size_bytes = checksum.hexdigest(), file.size
    # Two servers may end one stream at once, and a bucket would let the second overwrite the first.
    name = f"recordings/{recording.pk}/original-{secrets.token_hex(4)}{suffix}"
    recording.original = default_storage.save(name, file)
    recording.state = Recording.State.STORED


def add_recording(recording: Recording, actor: User | None) -> None:
    if recording.visit and recording.visit.patient_id != recording.patient_id:
        raise ValidationError({"visit": gettext_noop("That visit is another patient's.")})
    check_room(recording)
    recording.save()
    audit_recording("recording.create", actor, recording)
    hooks.recording_created.send(Recording, recording=recording, actor=actor)
    announce_change(recording)


@transaction.atomic
def request_analysis(
    *, recording: Recording, actor: User | None, options: Options | None = None
) -> Analysis:
    """Add an analysis, unless the same one is already under way. `options` replace the old ones."""
    current = Recording.objects.select_for_update().get(pk=recording.pk)
    if current.is_streaming:
        raise ValidationError(gettext_noop("The recording has not ended yet."))
    wanted = current.options if options is None else checked_options(current.kind, options)
    if current.analysis and not current.analysis.is_finished:
        if current.analysis.options != wanted:
            raise ValidationError(
                gettext_noop("An analysis is under way. Try again when it has ended.")
            )
        return current.analysis
    if actor and not policy.may_analyse(actor, current, wanted):
        raise PermissionDenied(
            gettext_noop(
                "A cardiologist has read this result, so only the care team can analyse it again."
            )
        )
    has_unseen_flag = bool(
        current.analysis and current.analysis.is_flagged and not current.reviewed_at
    )
    recording.options = wanted
    recording.analysis = analysis = Analysis.objects.create(
        recording=recording, options=wanted, is_flagged=has_unseen_flag
    )
    recording.save(update_fields=["options", "analysis"])
    if actor:
        audit_recording("recording.analyse", actor, recording)
    _queue_analysis(analysis)
    announce_change(recording)
    return analysis


def _queue_analysis(analysis: Analysis) -> None:
    """Queue a new recording as live work, unless its sender is uploading in bulk.

    One from a visit or a fit check goes first. The worker moves a long one to the batch queue.
    """
    recording, since = analysis.recording, timezone.now() - _AWAITED_FOR
    in_exam = recording.visit_id or not recording.exam_kind.is_clinical
    sender = (
        {"created_by": recording.created_by_id}
        if recording.created_by_id
        else {"patient": recording.patient_id}
    )
    unfinished = Recording.objects.filter(**sender, analysis__status__in=Analysis.UNFINISHED)
    if recording.created_at > since and in_exam:
        add_job(ANALYSIS_JOB, analysis.pk, queue=LIVE, rank=Rank.AWAITED)
    elif recording.created_at > since and unfinished.count() <= _MOST_LIVE_AT_ONCE:
        add_job(ANALYSIS_JOB, analysis.pk, queue=LIVE)
    else:
        add_job(ANALYSIS_JOB, analysis.pk, queue=BATCH)


@transaction.atomic
def mark_reviewed(*, actor: User | None, recording: Recording, reviewed: bool) -> None:
    recording.reviewed_at = timezone.now() if reviewed else None
    recording.was_read |= reviewed
    recording.save(update_fields=["reviewed_at", "was_read"] if reviewed else ["reviewed_at"])
    audit_recording("recording.review", actor, recording)
    announce_change(recording)


def audit_recording(action: str, actor: User | None, recording: Recording) -> None:
    audit(action, actor=actor, patient_id=recording.patient_id, object_id=recording.pk)


def audit_shown(thing: str, actor: User, recordings: Sequence[Recording], *, is_list: bool) -> None:
    """For the API's lists and single rows, which belong to these recordings."""
    if is_list:
        audit_recordings(f"{thing}.list", actor, recordings)
    else:
        audit_recording(f"{thing}.read", actor, recordings[0])


def announce_change(recording: Recording) -> None:
    hooks.recording_changed.send(Recording, recording=recording)
    announce(recording.group, "recording.changed")
    team = Care.objects.filter(patient=recording.patient_id)
    refresh_desks(team.values_list("cardiologist", flat=True))
    if recording.visit_id:
        announce(f"visit.{recording.visit_id}", "recording.changed", id=str(recording.pk))


def audit_recordings(action: str, actor: User, recordings: Iterable[Recording]) -> None:
    """One event for each patient whose results a list showed."""
    audit_each(action, actor=actor, patient_ids=(each.patient_id for each in recordings))
