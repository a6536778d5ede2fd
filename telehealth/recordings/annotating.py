"""Adding, editing and removing annotations."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from signals.decode import MAX_DURATION_S
from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.realtime.events import announce
from telehealth.recordings import annotation_policy
from telehealth.recordings.models import Annotation, AnnotationRevision, Recording

_CONTENT = (
    "onset_sample",
    "length_samples",
    "label",
    "timing",
    "grade",
    "text",
    "is_private",
    "is_wording_shared",
)


@transaction.atomic
def add_annotation(*, actor: User, recording: Recording, **content: Any) -> Annotation:
    """`content` places it by `onset_s` and `duration_s`, which are kept as whole samples."""
    annotation = Annotation(recording=recording, author=actor, is_wording_shared=actor.is_patient)
    _save(annotation, content, "annotation.create")
    return annotation


@transaction.atomic
def edit_annotation(*, actor: User, annotation: Annotation, **changes: Any) -> Annotation:
    annotation_policy.require_author(actor, annotation)
    before = {field: getattr(annotation, field) for field in _CONTENT}
    AnnotationRevision.objects.create(annotation=annotation, content=before)
    if changes.get("label", annotation.label) != Annotation.Label.MURMUR:
        changes = {"timing": "", "grade": None} | changes
    _save(annotation, changes | {"edited_at": timezone.now()}, "annotation.change")
    return annotation


@transaction.atomic
def remove_annotation(*, actor: User, annotation: Annotation) -> None:
    """Hide it from everyone. The row and its history stay in the record."""
    annotation_policy.require_author(actor, annotation)
    _save(annotation, {"deleted_at": timezone.now()}, "annotation.remove")


def _save(annotation: Annotation, content: dict[str, Any], action: str) -> None:
    recording = annotation.recording
    if recording.rate_hz is None or recording.duration_s is None:
        raise ValidationError("The recording has not been read yet, so it cannot be annotated.")
    in_samples = {"onset_s": "onset_sample", "duration_s": "length_samples"}
    for field, value in content.items():
        if field in in_samples:
            field, value = in_samples[field], round(value * recording.rate_hz)
        setattr(annotation, field, value)
    annotation_policy.require_annotator(annotation.author, annotation)
    # A live trace runs ahead of what is stored.
    end_s = MAX_DURATION_S if recording.is_streaming else recording.duration_s
    moved = content.keys() & in_samples.keys()
    last_s = (annotation.onset_sample + annotation.length_samples) / recording.rate_hz
    if moved and last_s > end_s + 0.01:
        raise ValidationError(f"The annotation ends after the recording, at {end_s:.2f} s.")
    annotation.full_clean(exclude=["recording", "author"], validate_unique=False)
    annotation.save()
    audit(action, actor=annotation.author, patient_id=recording.patient_id, object_id=annotation.pk)
    announce(recording.group, "annotations.changed")
