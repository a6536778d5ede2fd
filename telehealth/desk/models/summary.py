"""The clinical summary that heads a patient's record."""

from django.db import models

from telehealth.accounts.models import User
from telehealth.desk.models.requests import MAX_NOTE_CHARACTERS


class ClinicalSummary(models.Model):
    """What a reader should know first. The care team writes it, and admins never see it."""

    patient = models.OneToOneField(User, models.CASCADE, related_name="clinical_summary")
    referred_for = models.TextField(
        "reason for referral", max_length=MAX_NOTE_CHARACTERS, blank=True
    )
    conditions = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)
    medicines = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)
    updated_at = models.DateTimeField(auto_now=True)

    PARTS = ("referred_for", "conditions", "medicines")

    class Meta:
        verbose_name_plural = "clinical summaries"

    def __str__(self) -> str:
        return f"Clinical summary {self.pk}"

    @classmethod
    def of(cls, patient: User) -> "ClinicalSummary":
        return cls.objects.filter(patient=patient).first() or cls(patient=patient)
