import uuid

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_noop

from telehealth.accounts.models import User
from telehealth.recordings.models import Recording


class Wearer(models.Model):
    """What is known of one patient's earbuds."""

    patient = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="+")
    checks_fit = models.BooleanField(
        null=True, help_text="Before each heart recording. Null leaves it to the device registry."
    )
    calibrations = models.JSONField(default=dict, help_text="The three references, by side.")
    calibrated_at = models.DateTimeField(null=True)
    gesture_floor = models.FloatField(null=True, help_text="The energy that a gesture must pass.")
    gesture_forest = models.JSONField(null=True)

    def __str__(self) -> str:
        return f"Earbuds of {self.patient_id}"


class FitCheck(models.Model):
    """A verdict. The sound behind it could identify its wearer, so it is not kept."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="+")
    recording = models.OneToOneField(Recording, models.CASCADE, null=True, related_name="+")
    status = models.CharField(max_length=12)
    message = models.TextField()
    warnings = models.JSONField(default=list)
    seal = models.CharField(max_length=8, blank=True)
    ears = models.JSONField(default=list)
    same_wearer = models.BooleanField(null=True)
    plots = models.JSONField(default=dict)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Fit check {self.pk}"


class EarprintConsent(models.Model):
    patient = models.ForeignKey(User, models.CASCADE, related_name="+")
    given_at = models.DateTimeField(default=timezone.now)
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["patient"], condition=Q(withdrawn_at=None), name="one_earprint_consent"
            )
        ]

    def __str__(self) -> str:
        return f"Earprint consent of {self.patient_id}"


class EarprintTemplate(models.Model):
    """One enrolled wearing. Withdrawing the consent deletes it."""

    consent = models.ForeignKey(EarprintConsent, models.CASCADE, related_name="templates")
    ears = models.JSONField()
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Earprint template {self.pk}"


class TaughtGesture(models.Model):
    """The features of a gesture's examples, or of the null class. No sound is kept."""

    class Action(models.TextChoices):
        START = "start", gettext_noop("Start a recording")
        STOP = "stop", gettext_noop("Stop the recording")
        MARK = "mark", gettext_noop("Mark “I feel it now”")

    wearer = models.ForeignKey(Wearer, models.CASCADE, related_name="gestures")
    name = models.CharField(max_length=24)
    examples = models.JSONField()
    action = models.CharField(max_length=8, choices=Action, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["wearer", "name"], name="gesture_once")]

    def __str__(self) -> str:
        return self.name
