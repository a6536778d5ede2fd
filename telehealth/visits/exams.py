"""Starting and stopping a room's exam. The patient's page does the recording."""

import uuid
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from ml.analysis import Options
from telehealth.accounts.models import Role, User
from telehealth.hardware.policy import is_ruled_out
from telehealth.realtime.events import announce
from telehealth.recordings.models import Recording
from telehealth.recordings.options import checked_options
from telehealth.visits.models import Visit
from telehealth.visits.policy import require_role
from telehealth.visits.scheduling import audit_visit, locked_open


@transaction.atomic
def start_exam(
    *,
    actor: User,
    visit: Visit,
    kind: str,
    options: Options,
    longest_s: int | None = None,
) -> None:
    """The patient's page ends the recording after `longest_s`, and tells them so beforehand."""
    require_role(visit, actor, Role.CARDIOLOGIST, Role.PATIENT)
    visit = locked_open(visit)
    if is_running(visit):
        raise ValidationError(gettext_noop("An exam is under way. Stop it first."))
    seat = visit.seats.filter(user=visit.patient_id, is_admitted=True).first()
    if not (seat and seat.is_present):
        raise ValidationError(gettext_noop("The patient is not in the room."))
    if is_ruled_out(visit.patient, kind):
        raise ValidationError(gettext_noop("That exam cannot work with the patient's kit."))
    exam = {"id": str(uuid.uuid4()), "kind": kind, "options": checked_options(kind, options)}
    _save(visit, exam | {"longest_s": longest_s, "recording": None, "running": True, "reason": ""})


@transaction.atomic
def stop_exam(*, actor: User, visit: Visit, exam_id: object = None, reason: str = "") -> None:
    """With `exam_id`, a message that comes late cannot stop the next exam."""
    require_role(visit, actor, Role.CARDIOLOGIST, Role.PATIENT)
    visit = Visit.objects.select_for_update().get(pk=visit.pk)
    if (
        visit.exam
        and visit.exam["running"]
        and str(exam_id or visit.exam["id"]) == visit.exam["id"]
    ):
        _save(visit, visit.exam | {"running": False, "reason": reason})


@transaction.atomic
def agree_to_exams(*, actor: User, visit: Visit) -> None:
    require_role(visit, actor, Role.PATIENT)
    if Visit.objects.filter(pk=visit.pk, consented_at=None).update(consented_at=timezone.now()):
        audit_visit("visit.consent", actor, visit)
        announce(visit.group, "room.changed")


def is_running(visit: Visit) -> bool:
    """An exam is also over once its recording is, however that came about."""
    if not (visit.exam and visit.exam["running"]):
        return False
    recording = visit.exam["recording"]
    return not recording or visit.recordings.filter(pk=recording, state="streaming").exists()


def link_recording(recording: Recording, actor: User | None, **_: Any) -> None:
    """The patient's next stream of the exam's kind is the exam's recording."""
    if not (recording.visit_id and recording.is_streaming and actor == recording.patient):
        return
    visit = Visit.objects.select_for_update(no_key=True).get(pk=recording.visit_id)
    exam = visit.exam
    if exam and exam["running"] and not exam["recording"] and exam["kind"] == recording.kind:
        _save(visit, exam | {"recording": str(recording.pk)})


def _save(visit: Visit, exam: dict[str, object]) -> None:
    visit.exam = exam
    visit.save(update_fields=["exam"])
    announce(visit.group, "room.changed")
