"""The clinical summary that heads a patient's record."""

from django.db import models
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.desk.models.requests import MAX_NOTE_CHARACTERS


class SummaryParts(models.Model):
    referred_for = models.TextField(
        "reason for referral", max_length=MAX_NOTE_CHARACTERS, blank=True
    )
    conditions = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)
    medicines = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)

    PARTS = ("referred_for", "conditions", "medicines")

    class Meta:
        abstract = True


class ClinicalSummary(SummaryParts):
    """What a reader should know first. The care team writes it, and admins never see it."""

    patient = models.OneToOneField(User, models.CASCADE, related_name="clinical_summary")
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        verbose_name_plural = "clinical summaries"

    def __str__(self) -> str:
        return f"Clinical summary {self.pk}"

    @classmethod
    def of(cls, patient: User) -> "ClinicalSummary":
        return cls.objects.filter(patient=patient).first() or cls(patient=patient)


class SummaryRevision(SummaryParts):
    """The clinical summary as one save left it."""

    patient = models.ForeignKey(User, models.CASCADE, related_name="summary_revisions")
    author = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Summary revision {self.pk}"
