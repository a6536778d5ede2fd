"""Entering and correcting reference values."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.heart.kind import CHEST, EAR
from telehealth.recordings.models import Recording
from telehealth.recordings.services import upload_recording
from telehealth.studies.cohort import recordings_of
from telehealth.studies.enrolment import audit_participants, locked_participant
from telehealth.studies.models import Participant, Reference
from telehealth.studies.scoring import plan_scores


class Uploads:
    """Stethoscope files stored during one transaction."""

    def __init__(self, actor: User | None) -> None:
        self._actor = actor
        self.stored: list[str] = []

    def add(self, ear: Recording, file: "File[Any]") -> Recording:
        """The file joins the patient's own record, where their cardiologist can review it."""
        recording, is_new = upload_recording(
            actor=self._actor,
            patient=ear.patient,
            kind=CHEST.name,
            file=file,
            is_simulated=ear.is_simulated,
        )
        if is_new:
            self.stored.append(recording.original.name)
        return recording


@contextmanager
def all_or_nothing(actor: User | None) -> Iterator[Uploads]:
    """A transaction that also takes back the files stored in it."""
    uploads = Uploads(actor)
    with transaction.atomic():
        try:
            yield uploads
        except BaseException:
            for name in uploads.stored:
                default_storage.delete(name)
            raise


def stethoscope_recordings(participant: Participant) -> QuerySet[Recording]:
    since = participant.enrolled_at or timezone.now()
    return participant.patient.recordings.filter(
        Q(recorded_at__gte=since) | Q(pk__in=participant.references.values("stethoscope")),
        kind=CHEST.name,
        state=Recording.State.STORED,
    )


def save_reference(
    *,
    actor: User | None,
    participant: Participant,
    reference: Reference | None = None,
    stethoscope_file: "File[Any] | None" = None,
    **values: Any,
) -> Reference:
    """Add a reference, or change the given one."""
    with all_or_nothing(actor) as uploads:
        participant = locked_participant(participant)
        if not participant.is_consenting:
            raise ValidationError(f"{participant} has not agreed to the current consent form.")
        saved = participant.references.get(pk=reference.pk) if reference else Reference()
        paired = saved.exam_id, saved.stethoscope_id
        for field, value in {**values, "participant": participant}.items():
            setattr(saved, field, value)
        _check(saved, has_file=stethoscope_file is not None)
        if stethoscope_file is not None and saved.exam:
            saved.stethoscope = uploads.add(saved.exam, stethoscope_file)
        saved.save()
        if paired != (saved.exam_id, saved.stethoscope_id):
            saved.scores.all().delete()
            plan_scores()
        audit_participants("study.change", actor, [participant])
    return saved


@transaction.atomic
def delete_reference(*, actor: User, reference: Reference) -> None:
    audit_participants("study.change", actor, [reference.participant])
    reference.delete()


def _check(reference: Reference, *, has_file: bool) -> None:
    reference.full_clean()
    participant, exam, chest = reference.participant, reference.exam, reference.stethoscope
    if reference.date > participant.study.day_of(timezone.now()):
        raise ValidationError("The date is in the future.")
    if exam and not recordings_of(participant).filter(pk=exam.pk).exists():
        raise ValidationError("That exam is not one of this participant's in the study.")
    if chest and not stethoscope_recordings(participant).filter(pk=chest.pk).exists():
        raise ValidationError("That stethoscope recording is not this participant's.")
    if (chest or has_file) and not (exam and exam.kind == EAR.name):
        raise ValidationError(
            "Choose, as the exam, the earphone recording made together with the stethoscope's."
        )
    numbers = [getattr(reference, key) for key in Reference.VALUES]
    if not (chest or has_file or reference.finding or any(one is not None for one in numbers)):
        raise ValidationError("Enter at least one value, or a stethoscope recording.")
