import uuid
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext

from telehealth.accounts.models import User
from telehealth.exams import registry, verdicts
from telehealth.exams.kind import ExamKind

MAX_NOTE_CHARACTERS = 2000
_UNSIGNED = Q(verdict__isnull=False) & (Q(signed_verdict=None) | ~Q(signed_verdict=F("verdict")))


class _InTheRecord(models.Manager["Examination"]):
    def get_queryset(self) -> models.QuerySet["Examination"]:
        return super().get_queryset().filter(is_void=False)


class Examination(models.Model):
    """All that was recorded of one patient on one occasion, of one kind.

    `grouping.refresh` derives every field from `recorded_at` to `read_at` from its recordings.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="examinations")
    kind = models.CharField(max_length=registry.LONGEST_NAME, choices=registry.choices)
    is_simulated = models.BooleanField(default=False)

    recorded_at = models.DateTimeField(help_text="When its first recording was made.")
    sensor = models.CharField(
        max_length=20, blank=True, help_text="If all its recordings share one."
    )
    is_analysed = models.BooleanField(default=False)
    result = models.JSONField(null=True)
    """The machine's one answer. Read it through `telehealth.examinations.results`."""
    is_flagged = models.BooleanField(default=False)
    dangers = models.JSONField(default=list, help_text="Why it is urgent, in a clinician's words.")
    read_at = models.DateTimeField(null=True, help_text="Null while any recording is unread.")

    verdict = models.OneToOneField(
        "Verdict", models.SET_NULL, null=True, related_name="+", help_text="The latest."
    )
    signed_verdict = models.OneToOneField(
        "Verdict",
        models.SET_NULL,
        null=True,
        related_name="+",
        help_text="The latest that a letter was signed with, which the patient sees.",
    )
    is_void = models.BooleanField(
        default=False,
        help_text="All its recordings were taken out, and only its verdicts are left.",
    )

    UNSIGNED = _UNSIGNED

    objects = _InTheRecord()
    with_void = models.Manager["Examination"]()

    class Meta:
        ordering = ["-recorded_at", "id"]
        indexes = [
            # These hold all that the lists count and sort by, so that no row need be read.
            models.Index(
                fields=[
                    "patient",
                    "-recorded_at",
                    "id",
                    "kind",
                    "read_at",
                    "is_flagged",
                    "is_void",
                ],
                name="examinations_by_patient",
            ),
            models.Index(
                fields=[
                    "is_flagged",
                    "-recorded_at",
                    "id",
                    "patient",
                    "kind",
                    "read_at",
                    "is_void",
                ],
                condition=Q(read_at=None),
                name="unread_examinations",
            ),
            models.Index(
                fields=["-recorded_at", "id", "patient", "kind", "read_at", "is_void"],
                condition=Q(read_at__isnull=False),
                name="read_examinations",
            ),
            models.Index(
                fields=["verdict", "patient"], condition=_UNSIGNED, name="unsigned_verdicts"
            ),
        ]

    def __str__(self) -> str:
        return f"Examination {self.pk}"

    def get_absolute_url(self) -> str:
        return f"/examinations/{self.pk}/"

    @property
    def exam_kind(self) -> ExamKind[Any]:
        return registry.exam_kind(self.kind).with_sensor(self.sensor)

    @property
    def title(self) -> str:
        return gettext(self.exam_kind.label)

    @property
    def last_step(self) -> "Verdict | None":
        """The latest verdict that says what is to happen next."""
        return next((one for one in self.verdicts.all() if one.next_step[0]), None)

    @property
    def is_being_revised(self) -> bool:
        """Whether an unsigned verdict says something else than the one that the patient sees."""
        signed, latest = self.signed_verdict, self.verdict
        return bool(signed and latest and signed.answers != latest.answers)


class Verdict(models.Model):
    """A cardiologist's judgement of an examination. A trigger refuses any change to it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    examination = models.ForeignKey(Examination, models.CASCADE, related_name="verdicts")
    kind = models.CharField(max_length=registry.LONGEST_NAME, choices=registry.choices)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    answers = models.JSONField(help_text="By the names of its kind's questions.")
    note = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)
    analyses = models.JSONField(default=list, help_text="The ids of those that were read.")
    played = models.JSONField(default=list, help_text="The ids of the recordings that were played.")
    heard_live = models.BooleanField(default=False, help_text="It was heard in a visit.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return f"Verdict {self.pk}"

    @cached_property
    def questions(self) -> tuple[verdicts.Question, ...]:
        return registry.exam_kind(self.kind).examining.all_questions

    @property
    def words(self) -> str:
        return verdicts.in_words(self.questions, self.answers)

    @property
    def plain_words(self) -> list[str]:
        """Its sentences for the patient, in the reader's language."""
        return [*map(gettext, verdicts.in_plain_words(self.questions, self.answers))]

    @property
    def next_step(self) -> tuple[str | None, int | None]:
        """What is to happen next, and within how many weeks."""
        answers = self.answers
        return answers.get(verdicts.NEXT_STEP.name), answers.get(verdicts.WITHIN_WEEKS.name)

    @property
    def has_its_step_stood(self) -> bool:
        """Whether every later verdict on its examination has named the same next step, or none."""
        later = self.examination.verdicts.filter(created_at__gt=self.created_at)
        return all(one.next_step in (self.next_step, (None, None)) for one in later)

    @property
    def concern(self) -> verdicts.Concern:
        return verdicts.concern(self.questions, self.answers)

    @property
    def tone(self) -> str:
        """Its look in the style sheet. Nothing but a doctor's all-clear is green."""
        return ("success", "warning", "warning", "error")[self.concern]
