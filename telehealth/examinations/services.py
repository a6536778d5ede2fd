"""Reading an examination, and giving a verdict on it."""

import hashlib
from collections.abc import Collection, Sequence
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction

from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.examinations import hooks
from telehealth.examinations.models import Examination, Verdict
from telehealth.examinations.results import recordings_of
from telehealth.exams.verdicts import Answers
from telehealth.recordings.models import Recording
from telehealth.recordings.services import announce_change, mark_reviewed


class ChangedError(ValidationError):
    """The examination is no longer what its reader saw."""


def version_of(examination: Examination, recordings: Sequence[Recording]) -> str:
    """Return what names the analyses and the verdict that a reader is shown."""
    shown = [(one.pk, one.analysis_id, one.analysis and one.analysis.status) for one in recordings]
    return hashlib.sha256(repr((shown, examination.verdict_id)).encode()).hexdigest()[:32]


@transaction.atomic
def mark_read(
    *, actor: User, examination: Examination, is_read: bool = True, version: str | None = None
) -> None:
    """Mark all of its recordings. With `version`, refuse if the reader saw something else."""
    for recording in _held(examination, version):
        if bool(recording.reviewed_at) != is_read:
            mark_reviewed(actor=actor, recording=recording, reviewed=is_read)
    examination.refresh_from_db()


@transaction.atomic
def give_verdict(
    *,
    actor: User,
    examination: Examination,
    answers: Answers,
    note: str = "",
    played: Collection[UUID] = (),
    heard_live: bool = False,
    version: str | None = None,
) -> Verdict:
    """Add a verdict, which supersedes the last, and mark what it judged as read.

    One that was `heard_live` need not wait for the analyses. Those that end later are unread.
    """
    recordings = _held(examination, version)
    if heard_live and not any(one.visit_id for one in recordings):
        raise ValidationError({"heard_live": "No recording of it was made in a visit."})
    if not (examination.is_analysed or heard_live):
        raise ValidationError("A recording is still being made or analysed. Wait for it.")
    for question in examination.exam_kind.examining.all_questions:
        if question.name in answers and not question.applies(answers):
            needed = " or ".join(question.only_with)
            raise ValidationError({question.name: f"It goes with {question.detail_of} {needed}."})
    read = [one for one in recordings if one.analysis and one.analysis.is_finished]
    verdict = examination.verdict = Verdict.objects.create(
        examination=examination,
        kind=examination.kind,
        author=actor,
        answers=dict(answers),
        note=note,
        analyses=[str(one.analysis_id) for one in read],
        played=[str(one.pk) for one in recordings if one.pk in played],
        heard_live=heard_live,
    )
    examination.save(update_fields=["verdict"])
    audit_examination("verdict.create", actor, examination)
    for recording in read:
        if recording.reviewed_at:
            announce_change(recording)
        else:
            mark_reviewed(actor=actor, recording=recording, reviewed=True)
    examination.refresh_from_db()
    hooks.verdict_given.send(Verdict, verdict=verdict)
    return verdict


def audit_examination(action: str, actor: User | None, examination: Examination) -> None:
    audit(action, actor=actor, patient_id=examination.patient_id, object_id=examination.pk)


def _held(examination: Examination, version: str | None) -> list[Recording]:
    """Lock an examination's recordings and then itself, in the order that an analysis does."""
    locked = Recording.objects.filter(examination=examination).select_for_update(no_key=True)
    list(locked.order_by("pk").values_list("pk"))
    examination.refresh_from_db(from_queryset=Examination.with_void.select_for_update(no_key=True))
    recordings = recordings_of(examination)
    if version is not None and version != version_of(examination, recordings):
        raise ChangedError(
            "Nothing was saved, because a recording, a result or a verdict came after you opened "
            "this examination. It is shown as it is now, with your answers kept."
        )
    return recordings
