"""Exams that a cardiologist asks a patient to do at home."""

import uuid

from django.db import models
from django.db.models import Q
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.exams import registry
from telehealth.exams.kind import Purpose
from telehealth.recordings.models import Recording

MAX_NOTE_CHARACTERS = 1000


class ExamRequest(models.Model):
    """An exam to do at home. It stays open until a recording of its kind has worked."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="exam_requests")
    cardiologist = models.ForeignKey(User, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=registry.LONGEST_NAME, choices=registry.choices)
    purpose = models.CharField(max_length=20, blank=True, db_default="")
    note = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)
    due_on = models.DateField(null=True, blank=True)
    retake_of = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="retakes")
    recording = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="requests")
    created_at = models.DateTimeField(default=timezone.now)
    done_at = models.DateTimeField(null=True)
    cancelled_at = models.DateTimeField(null=True)

    OPEN = Q(done_at=None, cancelled_at=None)

    class Meta:
        ordering = ["created_at", "id"]
        indexes = [
            models.Index(
                fields=["due_on"],
                condition=Q(done_at=None, cancelled_at=None),
                name="open_exam_requests",
            )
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
    def asked_for(self) -> Purpose:
        """The kind's own form of the exam, if it has no such purpose."""
        kind = registry.exam_kind(self.kind)
        usual = Purpose("", kind.label, kind.pages.task, 0)
        return next((one for one in kind.purposes if one.name == self.purpose), usual)

    @property
    def is_open(self) -> bool:
        return not (self.done_at or self.cancelled_at)

    @property
    def is_overdue(self) -> bool:
        return bool(self.is_open and self.due_on and self.due_on < timezone.localdate())
