import uuid

from django.db import models
from django.db.models import Q

from telehealth.recordings.models import Recording
from telehealth.studies.models.enrolment import Participant, between

BRACHIAL_ANKLE_FACTOR = 0.56
"""Turns a brachial-ankle PWV into an estimate of the neck-to-wrist one (AOG §6)."""


class Finding(models.TextChoices):
    """The four classes of Asclepius's listening test (§5.5)."""

    NORMAL = "normal", "Normal"
    S1_S2 = "s1_s2", "Abnormal S1 or S2"
    MURMUR = "murmur", "Murmur"
    S3_S4 = "s3_s4", "S3 or S4"


class Reference(models.Model):
    """What the clinic's own instruments measured at one sitting."""

    class Posture(models.TextChoices):
        SITTING = "sitting"
        LYING = "lying"
        STANDING = "standing"

    VALUES = ("pwv_m_s", "aix_percent", "radial_aix_percent", "heart_rate_bpm")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="references")
    date = models.DateField()
    time = models.TimeField(null=True, blank=True)
    pwv_m_s = models.FloatField("PWV (m/s)", null=True, blank=True, validators=between(1, 50))
    is_brachial_ankle = models.BooleanField(default=False)
    aix_percent = models.FloatField("AIx (%)", null=True, blank=True, validators=between(-100, 200))
    radial_aix_percent = models.FloatField(
        "radial AIx (%)", null=True, blank=True, validators=between(0, 200)
    )
    heart_rate_bpm = models.FloatField(
        "heart rate (bpm)", null=True, blank=True, validators=between(20, 300)
    )
    finding = models.CharField(max_length=8, choices=Finding, blank=True)
    posture = models.CharField(max_length=8, choices=Posture, blank=True)
    device = models.CharField(max_length=80, blank=True)
    exam = models.ForeignKey(Recording, models.SET_NULL, null=True, blank=True, related_name="+")
    stethoscope = models.ForeignKey(
        Recording, models.SET_NULL, null=True, blank=True, related_name="+"
    )

    class Meta:
        ordering = ["date", models.F("time").asc(nulls_first=True), "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "date", "time"],
                name="one_reference_a_moment",
                violation_error_message="There are values for this date and time already.",
            ),
            models.UniqueConstraint(
                fields=["participant", "date"],
                condition=Q(time=None),
                name="one_untimed_reference_a_day",
                violation_error_message="There are values for this date already. Add a time.",
            ),
            models.UniqueConstraint(
                fields=["participant", "exam"],
                name="one_reference_an_exam",
                violation_error_message="That exam has reference values already.",
            ),
        ]

    def __str__(self) -> str:
        return f"Reference {self.pk}"

    def comparable(self, key: str) -> float | None:
        """One of `VALUES`, on the scale that Auricle measures it."""
        value = getattr(self, key)
        if key == "pwv_m_s" and value is not None and self.is_brachial_ankle:
            return value * BRACHIAL_ANKLE_FACTOR
        return value

    @property
    def comparable_pwv_m_s(self) -> float | None:
        return self.comparable("pwv_m_s")
