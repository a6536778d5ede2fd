"""The symptom form's answers, and which of them are emergencies."""

import uuid

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from telehealth.accounts.models import User
from telehealth.desk.models.requests import MAX_NOTE_CHARACTERS, ExamRequest


class Symptom(models.TextChoices):
    CHEST_PAIN = "chest_pain", _("Pain, pressure or tightness in my chest, now or in the last day")
    BREATHLESS_AT_REST = "breathless_at_rest", _("Short of breath even when I rest")
    FAINTING = "fainting", _("I have fainted in the last day, or feel I am about to")
    RACING = "racing", _("A racing heart that will not settle")
    STROKE = "stroke", _("A drooping face, a weak arm or leg, or slurred speech")
    PALPITATIONS = "palpitations", _("Fluttering or skipped beats that come and go")
    BREATHLESS_ON_EFFORT = "breathless_on_effort", _("Short of breath when I walk or climb stairs")
    SWELLING = "swelling", _("Swollen ankles")
    TIREDNESS = "tiredness", _("More tired than usual")


EMERGENCIES = frozenset(
    {
        Symptom.CHEST_PAIN,
        Symptom.BREATHLESS_AT_REST,
        Symptom.FAINTING,
        Symptom.RACING,
        Symptom.STROKE,
    }
)


class SymptomReport(models.Model):
    """What the patient said that they felt: before an exam at home, or at any other time."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="symptom_reports")
    request = models.ForeignKey(
        ExamRequest, models.CASCADE, null=True, related_name="symptom_reports"
    )
    symptoms = models.JSONField(default=list)
    text = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)
    is_emergency = models.BooleanField()
    created_at = models.DateTimeField(default=timezone.now)
    followed_up_at = models.DateTimeField(null=True)
    read_by = models.DateTimeField(
        null=True, help_text="When its text becomes an urgent item, unless it has been read."
    )

    class Meta:
        ordering = ["-created_at", "id"]
        indexes = [
            models.Index(
                fields=["created_at"],
                condition=Q(is_emergency=True, followed_up_at=None),
                name="open_emergencies",
            ),
            models.Index(
                fields=["read_by"], condition=Q(read_by__isnull=False), name="unread_notes"
            ),
        ]

    def __str__(self) -> str:
        return f"Symptom report {self.pk}"

    @property
    def reader(self) -> User | None:
        """Who is to read its text: whoever asked for the exam, or else the care team's first."""
        team = User.objects.filter(care_given__patient=self.patient_id, is_active=True)
        asker = team.filter(pk=self.request.cardiologist_id).first() if self.request else None
        return asker or team.first()

    @property
    def labels(self) -> list[str]:
        return [str(symptom.label) for symptom in Symptom if symptom in self.symptoms]
