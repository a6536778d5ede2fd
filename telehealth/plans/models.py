import uuid
from datetime import date, datetime

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.core.schedule import Schedule, at_hour
from telehealth.desk.models import Asked, ExamRequest
from telehealth.examinations.models import Examination, Verdict

HOURS = {1: (9,), 2: (9, 18), 3: (9, 14, 19), 4: (8, 12, 16, 20)}
"""When the patient is told of a day's rounds, by how many it has."""
DAYS_TO_DO = 14
_OPENS_HOURS_BEFORE = 2
_ONCE_DAYS = 36_500
_UNSEEN = Q(done_at=None, cancelled_at=None)
_EVERY = {1: "daily", 7: "weekly", 30: "monthly", 91: "every 3 months", 182: "every 6 months"}


class Plan(Asked):
    """Examinations that are due, once or again and again. Each round opens one request.

    Rounds are numbered from 0, and follow the patient's own calendar and clock.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="plans")
    cardiologist = models.ForeignKey(User, models.PROTECT, related_name="+")
    verdict = models.ForeignKey(Verdict, models.SET_NULL, null=True, related_name="+")
    first_due_on = models.DateField(help_text="The day on which its first request opens.")
    every_days = models.PositiveSmallIntegerField(null=True, help_text="Null if it is done once.")
    times_a_day = models.PositiveSmallIntegerField(default=1)
    last_due_on = models.DateField(null=True, help_text="No request opens after this day.")
    days_to_do = models.PositiveSmallIntegerField(default=DAYS_TO_DO)
    created_at = models.DateTimeField(default=timezone.now)
    cancelled_at = models.DateTimeField(null=True)

    next_round = models.PositiveIntegerField(default=0)
    next_at = models.DateTimeField(null=True, help_text="When that opens. Null if none is left.")
    request = models.ForeignKey(
        ExamRequest, models.SET_NULL, null=True, related_name="+", help_text="The latest."
    )

    RUNNING = Q(next_at__isnull=False)
    COURSE = Q(purpose="rhythm", every_days=1)

    class Meta:
        ordering = ["first_due_on", "id"]
        indexes = [models.Index(fields=["next_at", "id"], name="plans_by_next_round")]
        constraints = [
            models.CheckConstraint(
                condition=Q(times_a_day=1) | Q(every_days=1, times_a_day__in=list(HOURS)),
                name="only_a_daily_plan_splits_the_day",
            )
        ]

    def __str__(self) -> str:
        return f"Plan {self.pk}"

    def get_absolute_url(self) -> str:
        return f"/plans/{self.pk}/"

    @property
    def is_course(self) -> bool:
        """Whether its examinations are read as one."""
        return (self.purpose, self.every_days) == ("rhythm", 1)

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.first_due_on, self.every_days or _ONCE_DAYS)

    @property
    def how_often(self) -> str:
        if self.times_a_day > 1:
            return f"{self.times_a_day} times a day"
        if self.every_days is None:
            return "once"
        return {**_EVERY, 365: "every year"}.get(self.every_days, f"every {self.every_days} days")

    @property
    def next_due_on(self) -> date | None:
        is_left = self.next_at and self.has_round(self.next_round)
        return self.day_of(self.next_round) if is_left else None

    def has_round(self, number: int) -> bool:
        last_day = (self.last_due_on or date.max) if self.every_days else self.first_due_on
        return self.day_of(number) <= last_day

    def day_of(self, number: int) -> date:
        return self.schedule.first_day(number // self.times_a_day)

    def told_at(self, number: int) -> datetime:
        hour = HOURS[self.times_a_day][number % self.times_a_day]
        return at_hour(self.day_of(number), self.patient.zone, hour)

    def opens_at(self, number: int) -> datetime:
        """Return midnight for a day's first round, and for others a while before their hour."""
        turn = number % self.times_a_day
        hour = turn and HOURS[self.times_a_day][turn] - _OPENS_HOURS_BEFORE
        return at_hour(self.day_of(number), self.patient.zone, hour)

    def round_at(self, moment: datetime) -> int:
        """Return the last round to have begun by a moment, or -1 before the first."""
        index = self.schedule.round_on(timezone.localdate(moment, self.patient.zone))
        numbers = range(index * self.times_a_day, (index + 1) * self.times_a_day)
        return max((n for n in numbers if n >= 0 and self.opens_at(n) <= moment), default=-1)


class Check(models.Model):
    """An examination that is read as part of a course."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="checks")
    examination = models.OneToOneField(Examination, models.CASCADE, related_name="course_check")

    def __str__(self) -> str:
        return f"Check {self.pk}"


class DueVisit(models.Model):
    """A clinic visit that a verdict asked for. Booking it is not enough: it is due until done."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="due_visits")
    cardiologist = models.ForeignKey(User, models.PROTECT, related_name="+")
    verdict = models.ForeignKey(Verdict, models.SET_NULL, null=True, related_name="+")
    due_on = models.DateField()
    chase_at = models.DateTimeField(null=True, help_text="When its asker is told that it is late.")
    created_at = models.DateTimeField(default=timezone.now)
    done_at = models.DateTimeField(null=True, help_text="When it was noted as done.")
    cancelled_at = models.DateTimeField(null=True)

    OPEN = _UNSEEN

    class Meta:
        ordering = ["due_on", "id"]
        indexes = [models.Index(fields=["due_on", "id"], condition=_UNSEEN, name="due_visits")]

    def __str__(self) -> str:
        return f"Due visit {self.pk}"

    @property
    def is_overdue(self) -> bool:
        return self.due_on < timezone.localdate()


def _rate_limit(label: str, low: int, high: int) -> "models.Field[int | None, int | None]":
    validators = [MinValueValidator(low), MaxValueValidator(high)]
    return models.PositiveSmallIntegerField(label, null=True, blank=True, validators=validators)


class KnownFindings(models.Model):
    """What a cardiologist already knows of a patient's heart, and so need not be told again."""

    class Grade(models.TextChoices):
        SOFT = "soft"
        LOUD = "loud"

    patient = models.OneToOneField(User, models.CASCADE, related_name="known_findings")
    has_fibrillation = models.BooleanField("fibrillation is known", default=False)
    systolic_murmur = models.CharField(max_length=4, choices=Grade, blank=True)
    diastolic_murmur = models.CharField(max_length=4, choices=Grade, blank=True)
    slow_bpm = _rate_limit("urgent below (bpm)", 30, 100)
    fast_bpm = _rate_limit("urgent above (bpm)", 80, 220)
    reason = models.CharField(max_length=300)
    review_on = models.DateField(db_index=True)
    author = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    updated_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name_plural = "known findings"

    def __str__(self) -> str:
        return f"Known findings {self.pk}"

    @property
    def has_lapsed(self) -> bool:
        return self.review_on < timezone.localdate()

    @property
    def words(self) -> str:
        parts = (
            self.has_fibrillation and "fibrillation",
            self.systolic_murmur and f"{self.systolic_murmur} systolic murmur",
            self.diastolic_murmur and f"{self.diastolic_murmur} diastolic murmur",
            self.slow_bpm and f"urgent below {self.slow_bpm} bpm",
            self.fast_bpm and f"urgent above {self.fast_bpm} bpm",
        )
        return ", ".join(str(part) for part in parts if part).capitalize()
