"""Exams that a cardiologist asks a patient to do at home."""

import uuid
from collections.abc import Iterable

from django.db import models
from django.db.models import Q
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.exams import registry
from telehealth.exams.kind import Purpose, Spot
from telehealth.recordings.models import Recording, place_in_words

MAX_NOTE_CHARACTERS = 1000
_OPEN = Q(done_at=None, cancelled_at=None)


class Asked(models.Model):
    """What a request asks for, and a plan's requests will."""

    kind = models.CharField(max_length=registry.LONGEST_NAME, choices=registry.choices)
    purpose = models.CharField(max_length=20, blank=True, db_default="")
    places = models.JSONField(
        default=list, db_default=[], blank=True, help_text="Each a `place`, and maybe a `posture`."
    )
    note = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)
    chaser = models.ForeignKey(
        User,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        help_text="Who is told if it stays undone, in place of the cardiologist.",
    )

    class Meta:
        abstract = True

    @property
    def asked_for(self) -> Purpose:
        """The kind's own form of the exam, if it has no such purpose."""
        kind = registry.exam_kind(self.kind)
        usual = Purpose("", kind.label, kind.pages.task, 0)
        return next((one for one in kind.purposes if one.name == self.purpose), usual)

    @property
    def places_in_words(self) -> list[str]:
        return self.in_words(self.places)

    def in_words(self, places: Iterable[Spot]) -> list[str]:
        return [place_in_words(registry.exam_kind(self.kind).place(one)) for one in places]


class ExamRequest(Asked):
    """An exam to do at home. It stays open until each of its places has a recording that worked."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="exam_requests")
    cardiologist = models.ForeignKey(User, models.PROTECT, related_name="+")
    or_kind = models.CharField(
        max_length=registry.LONGEST_NAME,
        blank=True,
        db_default="",
        help_text="Another kind that answers it, if the patient may lack the kit for `kind`.",
    )
    is_planned = models.BooleanField(default=False, db_default=False)
    due_on = models.DateField(null=True, blank=True)
    remind_at = models.DateTimeField(null=True, help_text="When the patient is next told of it.")
    chase_at = models.DateTimeField(null=True, help_text="When staff are told that it is undone.")
    retake_of = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="retakes")
    recording = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="requests")
    created_at = models.DateTimeField(default=timezone.now)
    done_at = models.DateTimeField(null=True)
    cancelled_at = models.DateTimeField(null=True)

    OPEN = _OPEN

    class Meta:
        ordering = ["created_at", "id"]
        indexes = [
            models.Index(fields=["due_on", "id"], condition=_OPEN, name="open_exam_requests"),
            models.Index(fields=["remind_at"], condition=_OPEN, name="requests_to_remind"),
            models.Index(fields=["chase_at"], condition=_OPEN, name="requests_to_chase"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(done_at=None) | Q(cancelled_at=None), name="request_ends_one_way"
            )
        ]

    def __str__(self) -> str:
        return f"Exam request {self.pk}"

    def get_absolute_url(self) -> str:
        return f"/requests/{self.pk}/"

    @property
    def kinds(self) -> list[str]:
        """The kinds of recording that can answer it."""
        return [kind for kind in (self.kind, self.or_kind) if kind]

    @property
    def title(self) -> str:
        return "Heart exam" if self.or_kind and not self.purpose else self.asked_for.label

    @property
    def is_open(self) -> bool:
        return not (self.done_at or self.cancelled_at)

    @property
    def is_overdue(self) -> bool:
        return bool(self.is_open and self.due_on and self.due_on < timezone.localdate())
