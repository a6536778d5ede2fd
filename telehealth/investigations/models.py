import uuid

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.desk.models import MAX_NOTE_CHARACTERS
from telehealth.examinations.models import Examination, Verdict
from telehealth.heart.questions import LESIONS

_AWAITED = Q(entered_at=None, cancelled_at=None)
_UNSEEN = Q(entered_at__isnull=False, seen_at=None)

FINDINGS = {
    "echo": {
        "normal": "No valve or structural disease",
        "mild": "Mild disease",
        "moderate": "Moderate disease",
        "severe": "Severe disease",
        "inconclusive": "Inconclusive",
    },
    "ecg": {
        "sinus": "Sinus rhythm",
        "fibrillation": "Atrial fibrillation",
        "flutter": "Atrial flutter",
        "other": "Another abnormality",
        "inconclusive": "Inconclusive",
    },
}


class Investigation(models.Model):
    """An outside test that a cardiologist asked for: awaited, then done, with what it showed."""

    class Kind(models.TextChoices):
        ECHO = "echo", "Echocardiogram"
        ECG = "ecg", "ECG"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="investigations")
    cardiologist = models.ForeignKey(User, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=8, choices=Kind)
    examination = models.ForeignKey(
        Examination, models.SET_NULL, null=True, related_name="investigations"
    )
    verdict = models.ForeignKey(Verdict, models.SET_NULL, null=True, related_name="+")
    due_on = models.DateField()
    chase_at = models.DateTimeField(null=True, help_text="When its asker is told that it is late.")
    created_at = models.DateTimeField(default=timezone.now)
    cancelled_at = models.DateTimeField(null=True)

    done_on = models.DateField(null=True)
    finding = models.CharField(max_length=16, choices=FINDINGS["echo"] | FINDINGS["ecg"])
    lesion = models.CharField(
        "main lesion",
        max_length=32,
        blank=True,
        choices=[(name, name.replace("_", " ").capitalize()) for name in (*LESIONS, "other")],
    )
    ejection_fraction_percent = models.PositiveSmallIntegerField(
        "ejection fraction (%)",
        null=True,
        blank=True,
        validators=[MinValueValidator(5), MaxValueValidator(90)],
    )
    note = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)
    entered_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    entered_at = models.DateTimeField(null=True)
    seen_at = models.DateTimeField(null=True, help_text="When a cardiologist saw the result.")

    AWAITED, UNSEEN = _AWAITED, _UNSEEN
    RESULT = ("done_on", "finding", "lesion", "ejection_fraction_percent", "note")

    class Meta:
        ordering = ["due_on", "id"]
        indexes = [
            models.Index(fields=["due_on", "id"], condition=_AWAITED, name="awaited_tests"),
            models.Index(fields=["chase_at"], condition=_AWAITED, name="tests_to_chase"),
            models.Index(fields=["cardiologist"], condition=_UNSEEN, name="unseen_test_results"),
        ]

    def __str__(self) -> str:
        return f"Investigation {self.pk}"

    def get_absolute_url(self) -> str:
        return f"/investigations/{self.pk}/"

    @property
    def is_awaited(self) -> bool:
        return not (self.entered_at or self.cancelled_at)

    @property
    def is_overdue(self) -> bool:
        return self.is_awaited and self.due_on < timezone.localdate()

    @property
    def words(self) -> str:
        """What it showed, in one line."""
        fraction = self.ejection_fraction_percent
        parts = (self.get_finding_display(), self.get_lesion_display().lower())
        return ", ".join(
            filter(None, (*parts, f"ejection fraction {fraction}%" if fraction else ""))
        )
