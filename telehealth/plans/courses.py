"""A course of rhythm checks, which is one row of the worklist and is read on one page."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from uuid import UUID

from django.db import transaction
from django.db.models import Case, Exists, OuterRef, Prefetch, Q, When
from django.utils import timezone

from ml.heart.result import HeartResult
from telehealth.accounts.models import User
from telehealth.desk.models import SymptomReport
from telehealth.examinations.models import Examination
from telehealth.examinations.results import whole_result
from telehealth.examinations.services import ChangedError, mark_read, version_of
from telehealth.exams.registry import exam_kind
from telehealth.exams.verdicts import Answers
from telehealth.plans.models import Check, Plan
from telehealth.recordings.models import Recording

_LONGEST_SHOWN = timedelta(days=92)


def follow_recording(recording: Recording) -> None:
    """Put a recording's examination in the course during which it was made, or take it out.

    One that was made in a visit, or at several places, is more than a rhythm check.
    """
    courses = list(Plan.objects.filter(Plan.COURSE, patient=recording.patient_id))
    found = Examination.objects.filter(recordings=recording)
    if not courses or not (examination := found.first()):
        return
    made = list(examination.recordings.values_list("visit", "options"))
    places = {options.get("place") for _, options in made} - {None}
    is_real = not examination.is_simulated or examination.patient.is_demo
    is_check = is_real and not any(visit for visit, _ in made)
    for plan in courses if is_check else ():
        if _spans(plan, examination) and len(places) <= max(1, len(plan.places)):
            Check.objects.update_or_create(examination=examination, defaults={"plan": plan})
            return
    Check.objects.filter(examination=examination).delete()


def _spans(plan: Plan, examination: Examination) -> bool:
    at, number = examination.recorded_at, plan.round_at(examination.recorded_at)
    is_alike = examination.kind in (plan.kind, exam_kind(plan.kind).asking.alternative)
    is_running = plan.created_at <= at <= (plan.cancelled_at or at)
    return is_alike and is_running and number >= 0 and plan.has_round(number)


def page_of_course(examination_id: UUID) -> str | None:
    check = Check.objects.filter(examination=examination_id).first()
    return Plan(pk=check.plan_id).get_absolute_url() if check else None


def is_behind_another() -> Exists:
    """Return a filter for the checks that another of their course stands for in the worklist.

    The one that is left is flagged and unread if any is, else unread if any is, and the newest.
    """
    unread = Q(examination__read_at=None)
    rank = Case(When(unread & Q(examination__is_flagged=True), then=0), When(unread, 1), default=2)
    checks = Check.objects.annotate(rank=rank)
    others = checks.filter(plan=OuterRef("plan"), examination__is_void=False)
    # Asked in this order, most checks are settled by the very next one.
    newer = Exists(others.filter(pk__gt=OuterRef("pk"), rank__lte=OuterRef("rank")))
    weightier = Exists(others.filter(rank__lt=OuterRef("rank")))
    return Exists(checks.filter(newer | weightier, examination=OuterRef("pk")))


@dataclass
class Row:
    """What the worklist says of a course."""

    address: str
    title: str = "Course of rhythm checks"
    template: str = "plans/course_row.html"
    count: int = 0
    unread: int = 0
    flagged: int = 0
    fibrillation: int = 0
    dangers: list[str] = field(default_factory=list)
    """Those of its unread checks."""


def _rhythm(by_machine: str | None, answers: Answers | None) -> str | int | None:
    """Return the rhythm that a check's verdict gives, or else the machine's."""
    return (answers or {}).get("rhythm", by_machine)


def rows_for(examinations: Sequence[Examination]) -> dict[UUID, Row]:
    """Return the row of each of these examinations' courses, by any of its checks' ids."""
    plans = Check.objects.filter(examination__in=examinations).values("plan")
    checks = Check.objects.filter(plan__in=plans, examination__is_void=False)
    columns = ("pk", "read_at", "is_flagged", "dangers", "result__rhythm", "verdict__answers")
    courses: dict[UUID, Row] = {}
    rows = {}
    for plan_id, pk, read_at, is_flagged, dangers, rhythm, answers in checks.values_list(
        "plan", *(f"examination__{name}" for name in columns)
    ):
        row = rows[pk] = courses.setdefault(plan_id, Row(Plan(pk=plan_id).get_absolute_url()))
        row.count += 1
        row.unread += not read_at
        row.flagged += is_flagged and not read_at
        row.fibrillation += _rhythm(rhythm, read_at and answers) == "possible_af"
        row.dangers += [] if read_at else [one for one in dangers if one not in row.dangers]
    return rows


@dataclass(frozen=True)
class Day:
    day: date
    checks: list[Examination]
    symptoms: list[SymptomReport]


@dataclass(frozen=True)
class Course:
    """A course's last three months, and any older check that is unread."""

    plan: Plan

    @cached_property
    def checks(self) -> list[Examination]:
        found = Examination.objects.filter(
            Q(recorded_at__gte=self._since) | Q(read_at=None), course_check__plan=self.plan
        )
        in_order = Recording.objects.order_by("recorded_at", "created_at", "id")
        recordings = Prefetch("recordings", in_order.select_related("analysis"))
        return list(found.order_by("recorded_at").prefetch_related(recordings, "verdict"))

    @property
    def version(self) -> str:
        shown = [version_of(one, list(one.recordings.all())) for one in self.checks]
        return hashlib.sha256("".join(shown).encode()).hexdigest()[:32]

    @property
    def counts(self) -> dict[str, int]:
        """Count the rounds that were asked for and done, and the checks that showed each thing."""
        results, rhythms = [], []
        for check in self.checks:
            if isinstance(result := whole_result(check), HeartResult):
                answers = check.verdict.answers if check.verdict and check.read_at else None
                results.append(result)
                rhythms.append(_rhythm(result.rhythm, answers))
        done = {self.plan.round_at(one.recorded_at) for one in self.checks}
        showed = {
            "Possible fibrillation": [one == "possible_af" for one in rhythms],
            "Pauses": [bool(one.pauses or one.possible_pauses) for one in results],
            "Spells": [bool(one.episodes) or one.is_too_fast for one in results],
        }
        judged = [one not in (None, "unknown", "cannot_tell") for one in rhythms]
        return {
            "Asked for": len({*self._rounds, *done}),
            "Done": len(done),
            "Usable": sum(map(any, zip(judged, *showed.values(), strict=True))),
            **{name: sum(each) for name, each in showed.items()},
        }

    @property
    def days(self) -> list[Day]:
        """Return each day so far on the patient's own calendar, with or without a check."""
        plan, checks, felt = self.plan, defaultdict(list), defaultdict(list)
        for one in self.checks:
            checks[timezone.localdate(one.recorded_at, plan.patient.zone)].append(one)
        days = sorted({*map(plan.day_of, self._rounds), *checks})
        reports = plan.patient.symptom_reports.filter(created_at__gte=self._since)
        for report in reports.exclude(symptoms=[], text="").order_by("created_at"):
            felt[timezone.localdate(report.created_at, plan.patient.zone)].append(report)
        return [Day(day, checks[day], felt[day]) for day in days]

    @transaction.atomic
    def mark_read(self, *, actor: User, version: str) -> None:
        if version != self.version:
            raise ChangedError("Nothing was marked, because a check came after you opened it.")
        for one in self.checks:
            if not one.read_at:
                seen = version_of(one, list(one.recordings.all()))
                mark_read(actor=actor, examination=one, version=seen)

    @cached_property
    def _since(self) -> datetime:
        plan = self.plan
        return max(plan.created_at, plan.opens_at(plan.next_round) - _LONGEST_SHOWN)

    @property
    def _rounds(self) -> list[int]:
        plan = self.plan
        last = plan.round_at(plan.cancelled_at or timezone.now())
        first = max(0, plan.round_at(self._since))
        last = min(last, first + (_LONGEST_SHOWN.days + 1) * plan.times_a_day)
        return [number for number in range(first, last + 1) if plan.has_round(number)]
