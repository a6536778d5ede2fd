import uuid
from datetime import timedelta

from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.desk.models import MAX_NOTE_CHARACTERS, SymptomReport
from telehealth.recordings.models import Recording


class Stage(models.IntegerChoices):
    """How far up an item has gone. Those told at an earlier stage can still take it."""

    NEW = 0, "Nobody yet"
    CARE_TEAM = 1, "The care team"
    ON_CALL = 2, "Whoever is on call"
    ADMINS = 3, "The admins"
    EVERYONE = 4, "All staff"


class UrgentItem(models.Model):
    """Emergency symptoms, a dangerous result or an unread note, until a cardiologist closes it."""

    class Cause(models.TextChoices):
        SYMPTOMS = "symptoms", "Emergency symptoms"
        RESULT = "result", "Dangerous result"
        NOTE = "note", "Unread note about symptoms"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="urgent_items")
    cause = models.CharField(max_length=8, choices=Cause)
    recording = models.OneToOneField(
        Recording, models.SET_NULL, null=True, related_name="urgent_item"
    )
    dangers = models.JSONField(default=list, help_text="As the analysis named them.")
    symptom_report = models.ForeignKey(
        SymptomReport,
        models.SET_NULL,
        null=True,
        related_name="urgent_items",
        help_text="The cause, or how the patient felt after the result.",
    )
    stage = models.PositiveSmallIntegerField(choices=Stage, default=Stage.NEW)
    owner = models.ForeignKey(
        User,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="Null only with no staff at all.",
    )
    created_at = models.DateTimeField(default=timezone.now)
    escalates_at = models.DateTimeField(default=timezone.now)
    office_saw_at = models.DateTimeField(null=True, help_text="When an admin first answered it.")
    acknowledged_at = models.DateTimeField(null=True, help_text="By its owner, a cardiologist.")
    is_overdue = models.BooleanField(
        default=False, db_default=False, help_text="It was taken, and its second deadline passed."
    )
    closed_at = models.DateTimeField(null=True)
    outcome = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)

    class Meta:
        ordering = ["created_at", "id"]
        indexes = [
            models.Index(
                fields=["created_at"], condition=Q(closed_at=None), name="open_urgent_items"
            )
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(closed_at=None) | Q(acknowledged_at__isnull=False),
                name="closed_item_was_acknowledged",
            )
        ]

    def __str__(self) -> str:
        return f"Urgent item {self.pk}"

    def get_absolute_url(self) -> str:
        return f"/urgent/{self.pk}/"

    @property
    def is_withdrawn(self) -> bool:
        """Whether its recording has left the record, so that it is no warning to this patient."""
        return bool(self.recording and self.recording.in_error_at)

    @property
    def arrived_late(self) -> bool:
        """Whether the patient's browser had to keep the report for some minutes."""
        report = self.symptom_report if self.cause == self.Cause.SYMPTOMS else None
        return bool(report and self.created_at - report.created_at > timedelta(minutes=2))


class Alert(models.Model):
    """That someone was told of an item. It lets them open the item until it is closed."""

    item = models.ForeignKey(UrgentItem, models.CASCADE, related_name="alerts")
    recipient = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["item", "recipient"], name="alerted_once")]

    def __str__(self) -> str:
        return f"Alert {self.pk}"


class Shift(models.Model):
    """A cardiologist's time on call."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    cardiologist = models.ForeignKey(User, models.CASCADE, related_name="shifts")
    starts_at = models.DateTimeField(default=timezone.now)
    ends_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["starts_at", "id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(ends_at=None) | Q(ends_at__gt=F("starts_at")),
                name="shift_ends_after_it_starts",
                violation_error_message="It must end after it starts.",
            )
        ]

    def __str__(self) -> str:
        return f"Shift {self.pk}"
