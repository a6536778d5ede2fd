from django.db import models
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.studies.models.enrolment import Study
from telehealth.studies.models.order import Order
from telehealth.studies.models.references import Reference


class TunedModel(Order):
    """A fine-tuned reconstruction. It is ready once a worker has loaded and run it."""

    name = models.CharField(max_length=80)
    version = models.CharField(max_length=12, unique=True)
    network = models.FileField(max_length=200)
    manifest = models.BinaryField()

    def __str__(self) -> str:
        return self.name


class ModelSwitch(models.Model):
    """The newest row says which reconstruction is in use."""

    model = models.ForeignKey(
        TunedModel, models.PROTECT, null=True, help_text="None for the installed one."
    )
    actor = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Switch {self.pk}"


class PairScore(Order):
    """One model's reconstruction of one ear recording, against its stethoscope recording."""

    reference = models.ForeignKey(Reference, models.CASCADE, related_name="scores")
    version = models.CharField(max_length=12)
    raw_match = models.FloatField(null=True)
    envelope_match = models.FloatField(null=True)
    spectral_distance_db = models.FloatField(null=True)
    rmse_percent = models.FloatField(null=True)
    silent_rmse_percent = models.FloatField(null=True)
    murmur_in_chest = models.BooleanField(null=True)
    murmur_in_reconstruction = models.BooleanField(null=True)

    class Meta(Order.Meta):
        constraints = [
            models.UniqueConstraint(fields=["reference", "version"], name="pair_scored_once")
        ]

    def __str__(self) -> str:
        return f"Score {self.pk}"


class Reanalysis(models.Model):
    """An order to analyse again the ear recordings that another model reconstructed."""

    study = models.ForeignKey(Study, models.CASCADE, null=True, help_text="None for all.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name_plural = "reanalyses"

    def __str__(self) -> str:
        return f"Reanalysis {self.pk}"
