"""Awaiting an echo or an ECG, chasing it, and entering what it showed."""

from datetime import date, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.core.editing import hold
from telehealth.desk.models import Notification
from telehealth.desk.reminders import MOST_AT_ONCE, chase_at, tell_first_of
from telehealth.examinations.models import Examination, Verdict
from telehealth.investigations import notifications
from telehealth.investigations.models import FINDINGS, Investigation

_USUAL_WEEKS = {"echo": 6, "ecg": 1}


def usual_due_on(kind: str) -> date:
    return timezone.localdate() + timedelta(weeks=_USUAL_WEEKS[kind])


@transaction.atomic
def await_test(
    *,
    actor: User,
    patient: User,
    kind: str,
    due_on: date | None = None,
    examination: Examination | None = None,
    verdict: Verdict | None = None,
) -> Investigation:
    """Await a test. One that is already awaited for the same examination takes the earlier day."""
    if verdict is None:  # a verdict holds its examination, which is locked second
        hold(patient)
    if patient.has_ended:
        raise ValidationError("This patient's care has ended, so no test is awaited.")
    due_on = due_on or usual_due_on(kind)
    same = patient.investigations.filter(Investigation.AWAITED, kind=kind, examination=examination)
    test = same.first() or Investigation(
        patient=patient, cardiologist=actor, kind=kind, examination=examination, verdict=verdict
    )
    if test._state.adding or due_on < test.due_on:
        audit_test("create" if test._state.adding else "change", actor, test)
        test.due_on, test.chase_at = due_on, chase_at(test.cardiologist, due_on)
        test.save()
    return test


@transaction.atomic
def follow_verdict(verdict: Verdict) -> None:
    """Await the test that a verdict asks for, in place of any that an earlier one asked for."""
    examination, is_standing = verdict.examination, False
    for test in examination.investigations.filter(cancelled_at=None):
        if test.verdict and test.verdict.has_its_step_stood:
            is_standing = True
        elif test.verdict:
            cancel_test(actor=verdict.author, test=test)
    kind, weeks = verdict.next_step
    if kind in FINDINGS and not is_standing and not examination.patient.has_ended:
        given_on = timezone.localdate(verdict.created_at, verdict.author.zone)
        await_test(
            actor=verdict.author,
            patient=examination.patient,
            kind=kind,
            due_on=given_on + timedelta(weeks=weeks or _USUAL_WEEKS[kind]),
            examination=examination,
            verdict=verdict,
        )


@transaction.atomic
def cancel_test(*, actor: User | None, test: Investigation) -> None:
    """Stop awaiting a test. One that is done stays done."""
    if Investigation.objects.filter(Investigation.AWAITED, pk=test.pk).update(
        cancelled_at=timezone.now()
    ):
        _silence(test)
        audit_test("cancel", actor, test)


@transaction.atomic
def enter_result(
    *, actor: User, test: Investigation, is_by_program: bool = False, **result: Any
) -> None:
    """Enter or correct a result, and return it to whoever asked, unless they typed it.

    A first result also answers each other test of its kind that was awaited on the day it was done.
    """
    hold(test)
    values = {name: getattr(test, name) for name in Investigation.RESULT}
    if test.entered_at and values == values | result:
        return
    values |= result
    _check(test, values)
    alike = test.patient.investigations.filter(
        Investigation.AWAITED, kind=test.kind, created_at__date__lte=values["done_on"]
    )
    for one in [test] if test.entered_at else [test, *alike.exclude(pk=test.pk)]:
        now, is_own = timezone.now(), one.cardiologist_id == actor.pk and not is_by_program
        Investigation.objects.filter(pk=one.pk).update(
            **values,
            entered_by=actor,
            entered_at=now,
            seen_at=now if is_own else None,
            cancelled_at=None,
        )
        _silence(one)
        audit_test("change", actor, one)
        if not is_own:
            _tell_asker(one, notifications.TEST_RESULT)
    test.refresh_from_db()


@transaction.atomic
def mark_seen(*, actor: User, test: Investigation) -> None:
    if Investigation.objects.filter(Investigation.UNSEEN, pk=test.pk).update(
        seen_at=timezone.now()
    ):
        _silence(test)
        audit_test("review", actor, test)


def chase_overdue() -> None:
    """Tell each asker once that a test is late. Any number of workers may at once."""
    late = Investigation.objects.filter(Investigation.AWAITED, chase_at__lte=timezone.now())
    for test in late.order_by("chase_at")[:MOST_AT_ONCE]:
        with transaction.atomic():
            if late.filter(pk=test.pk).update(chase_at=None):
                _tell_asker(test, notifications.TEST_OVERDUE)


def audit_test(verb: str, actor: User | None, test: Investigation) -> None:
    audit(f"investigation.{verb}", actor=actor, patient_id=test.patient_id, object_id=test.pk)


def _check(test: Investigation, values: dict[str, Any]) -> None:
    problems, done_on, finding = {}, values["done_on"], values["finding"]
    if finding not in FINDINGS[test.kind]:
        problems["finding"] = f"Give one of: {', '.join(FINDINGS[test.kind])}."
    if not done_on or done_on > timezone.localdate():
        problems["done_on"] = "Give the day on which it was done, which cannot be in the future."
    elif done_on < test.created_at.date() - timedelta(days=366):
        problems["done_on"] = "That is over a year before it was asked for. Check the year."
    if values["lesion"] and finding not in ("mild", "moderate", "severe"):
        problems["lesion"] = "A lesion goes with mild, moderate or severe disease on an echo."
    if values["ejection_fraction_percent"] and test.kind != Investigation.Kind.ECHO:
        problems["ejection_fraction_percent"] = "Only an echo has one."
    if problems:
        raise ValidationError(problems)


def _tell_asker(test: Investigation, kind: str) -> None:
    tell_first_of([test.cardiologist], kind, test.get_absolute_url(), patient=test.patient)


def _silence(test: Investigation) -> None:
    about = Notification.objects.filter(patient=test.patient_id, path=test.get_absolute_url())
    about.filter(read_at=None).update(read_at=timezone.now())
