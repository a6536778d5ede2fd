"""Keeping a clinic visit that a verdict asks for due, until someone says that it took place."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.desk.models import Notification
from telehealth.desk.reminders import MOST_AT_ONCE, chase_at, tell_first_of
from telehealth.examinations.models import Verdict
from telehealth.plans import notifications
from telehealth.plans.models import DueVisit

OVERDUE_LIST = "/due/?list=late_visits"
_USUAL_WEEKS = 2


@transaction.atomic
def follow_verdict(verdict: Verdict) -> None:
    """Make due the visit that a verdict asks for, in place of any that an earlier one asked for."""
    examination, is_standing = verdict.examination, False
    patient, (step, weeks) = examination.patient, verdict.next_step
    for visit in patient.due_visits.filter(verdict__examination=examination, cancelled_at=None):
        if visit.verdict and visit.verdict.has_its_step_stood:
            is_standing = True
        else:
            close_visit(actor=verdict.author, visit=visit, was_seen=False)
    if step != "visit" or is_standing or patient.has_ended:
        return
    given_on = timezone.localdate(verdict.created_at, verdict.author.zone)
    due_on = given_on + timedelta(weeks=weeks or _USUAL_WEEKS)
    visit = patient.due_visits.create(
        cardiologist=verdict.author,
        verdict=verdict,
        due_on=due_on,
        chase_at=chase_at(verdict.author, due_on),
    )
    _audit("create", verdict.author, visit)


@transaction.atomic
def close_visit(*, actor: User | None, visit: DueVisit, was_seen: bool) -> bool:
    """Note that the patient was seen, or need not be. Returns false if it was closed already."""
    now = timezone.now()
    closed = {"done_at" if was_seen else "cancelled_at": now}
    if not DueVisit.objects.filter(DueVisit.OPEN, pk=visit.pk).update(**closed):
        return False
    _audit("change" if was_seen else "cancel", actor, visit)
    if not visit.patient.due_visits.filter(DueVisit.OPEN, chase_at=None).exists():
        told = Notification.objects.filter(patient=visit.patient_id, path=OVERDUE_LIST)
        told.filter(read_at=None).update(read_at=now)
    return True


def chase_visits() -> None:
    """Tell each asker once that a visit is late. Any number of workers may at once."""
    late = DueVisit.objects.filter(DueVisit.OPEN, chase_at__lte=timezone.now())
    for visit in late.order_by("chase_at")[:MOST_AT_ONCE]:
        with transaction.atomic():
            if late.filter(pk=visit.pk).update(chase_at=None):
                kind = notifications.VISIT_OVERDUE
                tell_first_of([visit.cardiologist], kind, OVERDUE_LIST, patient=visit.patient)


def _audit(verb: str, actor: User | None, visit: DueVisit) -> None:
    audit(f"due_visit.{verb}", actor=actor, patient_id=visit.patient_id, object_id=visit.pk)
