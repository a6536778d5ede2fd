"""The lists of what is due, for a cardiologist's own patients or for all of an assistant's."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from telehealth.accounts.models import CareEnding, User
from telehealth.accounts.policy import attended_by
from telehealth.desk.models import ExamRequest
from telehealth.examinations.models import Examination
from telehealth.investigations.models import Investigation
from telehealth.plans.models import DueVisit, KnownFindings, Plan

MOST_COUNTED = 100
_SOON = timedelta(days=30)


@dataclass(frozen=True)
class DueList:
    name: str
    title: str
    rows: QuerySet[Any]
    """The earliest first."""
    related: tuple[str, ...]
    is_late: bool = True

    @property
    def count(self) -> str:
        """Empty if it has no row. Counting stops where the figure tells a reader nothing more."""
        count = self.rows.order_by()[: MOST_COUNTED + 1].count()
        return f"over {MOST_COUNTED:,}" if count > MOST_COUNTED else f"{count:,}" * bool(count)


def due_lists(user: User) -> list[DueList]:
    today, own = timezone.localdate(), attended_by(user)
    requests = ExamRequest.objects.filter(own, ExamRequest.OPEN).order_by("due_on", "id")
    tests = Investigation.objects.filter(own, Investigation.AWAITED)
    visits = DueVisit.objects.filter(own, DueVisit.OPEN)
    plans = Plan.objects.filter(own, next_at__lte=timezone.now() + _SOON).order_by("next_at", "id")
    known = KnownFindings.objects.filter(own, patient__ending="", review_on__lte=today + _SOON)
    staff = ("patient", "cardiologist")
    lists = [
        DueList("exams", "Overdue exams", requests.filter(due_on__lt=today), (*staff, "chaser")),
        DueList("tests", "Overdue tests", tests.filter(due_on__lt=today), staff),
        DueList("late_visits", "Overdue visits", visits.filter(due_on__lt=today), staff),
        DueList("visits", "Visits to arrange", visits.filter(due_on__gte=today), staff, False),
        DueList("awaited", "Tests awaited", tests.filter(due_on__gte=today), staff, False),
        DueList(
            "open", "Open exams", requests.exclude(due_on__lt=today), (*staff, "chaser"), False
        ),
        DueList("soon", "Next 30 days", plans, (*staff, "chaser"), False),
    ]
    if user.is_cardiologist:
        to_review = known.order_by("review_on", "id")
        lists.insert(3, DueList("known", "Known findings to review", to_review, ("patient",)))
        unsigned = Examination.objects.filter(own, Examination.UNSIGNED)
        unsigned = unsigned.exclude(patient__ending=CareEnding.DIED).order_by("recorded_at", "id")
        lists.insert(
            4, DueList("unsigned", "Verdicts not signed", unsigned, ("patient", "verdict__author"))
        )
    return lists
