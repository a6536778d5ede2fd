"""What makes and ends a plan, and what adds a check to a course."""

from typing import Any

from django.dispatch import receiver

from telehealth.accounts.hooks import care_ended
from telehealth.accounts.models import User
from telehealth.desk.together import GROUPINGS, Grouping
from telehealth.examinations.hooks import verdict_given
from telehealth.examinations.models import Examination, Verdict
from telehealth.plans import clinic_visits, courses, known, services
from telehealth.plans.models import DueVisit
from telehealth.recordings import hooks
from telehealth.recordings.models import Recording

GROUPINGS.append(
    Grouping(
        courses.follow_recording,
        courses.page_of_course,
        courses.is_behind_another,
        courses.rows_for,
    )
)
hooks.limit_sources.append(known.own_limits)
hooks.known_flags.append(known.known_flags)


@receiver(verdict_given)
def _verdict_given(verdict: Verdict, **_: Any) -> None:
    services.follow_verdict(verdict)
    clinic_visits.follow_verdict(verdict)


@receiver(hooks.entered_in_error)
def _entered_in_error(recording: Recording, actor: User, **_: Any) -> None:
    """What was asked for on another person's sounds is not this patient's to do."""
    if (examination := recording.examination) and not examination.recordings.exists():
        for plan in examination.patient.plans.filter(verdict__examination=examination):
            services.cancel_plan(actor=actor, plan=plan)
        for visit in examination.patient.due_visits.filter(verdict__examination=examination):
            clinic_visits.close_visit(actor=actor, visit=visit, was_seen=False)


@receiver(hooks.restored)
def _restored(recording: Recording, **_: Any) -> None:
    examination = Examination.objects.filter(recordings=recording).first()
    if examination and examination.recordings.count() == 1 and (verdict := examination.last_step):
        _verdict_given(verdict)


@receiver(care_ended)
def _care_ended(actor: User, patient: User, **_: Any) -> None:
    for plan in patient.plans.all():
        services.cancel_plan(actor=actor, plan=plan)
    for visit in patient.due_visits.filter(DueVisit.OPEN):
        clinic_visits.close_visit(actor=actor, visit=visit, was_seen=False)
