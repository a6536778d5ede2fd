import uuid

from django.db import models
from django.urls import reverse

from telehealth.accounts.models import User
from telehealth.recordings.models import Recording
from telehealth.studies.models.enrolment import Participant, Study, between
from telehealth.studies.models.order import Order
from telehealth.studies.models.references import Finding


class ListeningTest(Order):
    study = models.ForeignKey(Study, models.CASCADE, related_name="listening_tests")
    title = models.CharField(max_length=150)
    pair_count = models.PositiveSmallIntegerField(
        "most pairs to use", default=25, validators=between(1, 200)
    )
    listeners = models.ManyToManyField(User, related_name="+")
    closed_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("listening_results", args=[self.pk])


class Clip(models.Model):
    class Source(models.TextChoices):
        EARPHONES = "earphones"
        STETHOSCOPE = "stethoscope"

    test = models.ForeignKey(ListeningTest, models.CASCADE, related_name="clips")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="clips")
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="+")
    pair_number = models.PositiveSmallIntegerField()
    source = models.CharField(max_length=12, choices=Source)
    finding = models.CharField(max_length=8, choices=Finding)
    sound = models.FileField(max_length=200)

    def __str__(self) -> str:
        return f"Clip {self.pk}"


class Trial(models.Model):
    """One clip for one listener. Its random id is all that the listener sees of it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    clip = models.ForeignKey(Clip, models.CASCADE, related_name="trials")
    listener = models.ForeignKey(User, models.CASCADE, related_name="+")
    position = models.PositiveSmallIntegerField()
    answer = models.CharField(max_length=8, choices=Finding, blank=True)

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["clip", "listener"], name="clip_heard_once")]

    def __str__(self) -> str:
        return f"Trial {self.pk}"
