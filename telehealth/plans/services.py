"""Making and cancelling plans, and opening each request when it is due."""

from datetime import date, timedelta
from typing import Any
from uuid import UUID, uuid5

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.core.bulk import taking_turns
from telehealth.core.editing import hold
from telehealth.desk import reminders, requests
from telehealth.desk.models import ExamRequest
from telehealth.desk.services import cancel_request
from telehealth.examinations.models import Verdict
from telehealth.plans import notifications
from telehealth.plans.models import DAYS_TO_DO, Plan

# A sweep ends soon, so that neither its worker nor SQLite's one writer is kept from an emergency.
MOST_AT_ONCE = 25
_USUAL_WEEKS = 2
_DAYS_OF_GRACE = 2
"""A daily plan is chased only after this many days with nothing done."""
_SAME = (
    *("cardiologist_id", "verdict_id", "chaser_id", "kind", "purpose", "places", "note"),
    *("every_days", "times_a_day", "last_due_on"),
)


@transaction.atomic
def make_plan(
    *, actor: User, patient: User, first_due_on: date, purpose: str = "", **fields: Any
) -> Plan:
    """Add a plan, and open its request if that is due. One that is sent twice is added once."""
    if "verdict" not in fields:  # a verdict holds its examination, which is locked second
        hold(patient)
    if patient.has_ended:
        raise ValidationError("This patient's care has ended, so nothing can be planned.")
    plan = Plan(
        patient=patient, cardiologist=actor, first_due_on=first_due_on, purpose=purpose, **fields
    )
    if plan.times_a_day > 1 and plan.every_days != 1:
        raise ValidationError({"times_a_day": "More than once a day needs `every_days` of 1."})
    if plan.last_due_on and (plan.last_due_on < first_due_on or not plan.every_days):
        problem = "A last day is for a plan that repeats, and cannot be before its first."
        raise ValidationError({"last_due_on": problem})
    for other in patient.plans.filter(cancelled_at=None, first_due_on=first_due_on):
        is_live = other.next_at or (other.request and other.request.is_open)
        if is_live and all(getattr(other, name) == getattr(plan, name) for name in _SAME):
            return other
    plan.next_at = plan.opens_at(0)
    plan.save()
    audit_plan("create", actor, plan)
    open_round(plan.pk)
    plan.refresh_from_db()
    if plan.request_id:
        reminders.remind(plan.request_id)
    return plan


@transaction.atomic
def cancel_plan(*, actor: User | None, plan: Plan) -> None:
    """Open no more requests, and cancel the one that is open. A plan that is over stays so."""
    hold(plan)
    if plan.next_at or (plan.request and plan.request.is_open):
        plan.cancelled_at, plan.next_at = timezone.now(), None
        plan.save(update_fields=["cancelled_at", "next_at"])
        audit_plan("cancel", actor, plan)
        if plan.request:
            cancel_request(actor=actor, request=plan.request)


@transaction.atomic
def follow_verdict(verdict: Verdict) -> None:
    """Plan the repeat that a verdict asks for, in place of any that an earlier one asked for."""
    examination, is_standing = verdict.examination, False
    patient, (step, weeks) = examination.patient, verdict.next_step
    for plan in patient.plans.filter(verdict__examination=examination, cancelled_at=None):
        if plan.verdict and plan.verdict.has_its_step_stood:
            is_standing = True
        else:
            cancel_plan(actor=verdict.author, plan=plan)
    if step != "repeat" or is_standing or patient.has_ended:
        return
    within = timedelta(weeks=weeks or _USUAL_WEEKS)
    to_do = min(within, timedelta(DAYS_TO_DO))
    answered = patient.exam_requests.filter(recording__examination=examination)
    make_plan(
        actor=verdict.author,
        patient=patient,
        verdict=verdict,
        kind=examination.kind,
        purpose=answered.values_list("purpose", flat=True).first() or "",
        first_due_on=timezone.localdate(verdict.created_at, patient.zone) + within - to_do,
        days_to_do=to_do.days,
    )


def open_due() -> None:
    """Open the earliest rounds that are due."""
    due = Plan.objects.filter(next_at__lte=timezone.now()).order_by("next_at", "id")
    for pk in taking_turns(due.values_list("pk", flat=True)[:MOST_AT_ONCE]):
        open_round(pk)


@transaction.atomic
def open_round(plan_id: UUID) -> None:
    """Open a plan's current round if it is due. Rounds that an outage has passed are skipped.

    The plan moves on in the same transaction, and a round fixes its request's key, so no restart
    or second worker can open one twice.
    """
    now = timezone.now()
    due = Plan.objects.filter(pk=plan_id, next_at__lte=now)
    if (plan := due.select_for_update(no_key=True).first()) is None:
        return
    number = plan.round_at(now)
    if not plan.has_round(number):
        _finish(plan)
    else:
        if number >= plan.next_round:  # if not, the patient has moved to a zone further west
            _ask(plan, number)
            plan.next_round = number + 1
        # A course is woken once more, to be closed.
        is_wanted = plan.has_round(plan.next_round) or plan.is_course
        plan.next_at = plan.opens_at(plan.next_round) if is_wanted else None
    plan.save(update_fields=["request", "next_round", "next_at"])


def audit_plan(verb: str, actor: User | None, plan: Plan) -> None:
    audit(f"plan.{verb}", actor=actor, patient_id=plan.patient_id, object_id=plan.pk)


def _ask(plan: Plan, number: int) -> None:
    """Open a round's request. One that is still undone serves instead, and stays overdue."""
    patient, is_daily = plan.patient, plan.every_days == 1
    due_on = plan.day_of(number) + timedelta(min(plan.days_to_do, plan.schedule.round_days - 1))
    opened_at = max(plan.opens_at(number), plan.created_at)
    remind_at = max(plan.told_at(number), opened_at)
    chase_at = reminders.chase_at(patient, due_on + timedelta(_DAYS_OF_GRACE * is_daily))
    undone = ExamRequest.objects.filter(ExamRequest.OPEN, pk__in=[plan.request_id])
    if undone.update(remind_at=remind_at, **({} if is_daily else {"chase_at": chase_at})):
        return
    plan.request = ExamRequest.objects.create(
        pk=uuid5(plan.pk, str(number)),
        patient=patient,
        cardiologist_id=plan.cardiologist_id,
        chaser_id=plan.chaser_id,
        is_planned=True,
        kind=plan.kind,
        or_kind=requests.other_kind(patient, plan.kind, plan.places),
        purpose=plan.purpose,
        places=plan.places,
        note=plan.note,
        created_at=opened_at,
        due_on=due_on,
        remind_at=remind_at,
        chase_at=chase_at,
    )
    audit("exam_request.create", actor=None, patient_id=patient.pk, object_id=plan.request_id)
    requests.answer_requests(patient.pk)  # they may have been quicker than the sweep


def _finish(plan: Plan) -> None:
    plan.next_at = None
    if plan.is_course:
        if plan.request:
            cancel_request(actor=None, request=plan.request)
        path, kind = plan.get_absolute_url(), notifications.COURSE_ENDED
        reminders.tell_first_of([plan.cardiologist], kind, path, patient=plan.patient)
    elif plan.has_round(plan.next_round):  # an outage outlasted the plan, whose last round is owed
        _ask(plan, plan.next_round)
        plan.next_round += 1
