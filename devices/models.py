"""The registry: models of device, the units a clinic owns, who holds each, and calibrations."""

import uuid

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower
from django.utils import timezone


class DeviceModel(models.Model):
    class Kind(models.TextChoices):
        EARPHONES = "earphones", "Ordinary earphones"
        PLUG_IN_BOARD = "plug_in_board", "Earphones with the plug-in board"
        ANC_EARBUDS = "anc_earbuds", "Earbuds with in-ear microphones"
        STETHOSCOPE = "stethoscope", "Stethoscope"

    class WearingStyle(models.TextChoices):
        IN_EAR = "in_ear", "In-ear"
        SEMI_IN_EAR = "semi_in_ear", "Semi-in-ear"
        ON_EAR = "on_ear", "On-ear"
        OVER_EAR = "over_ear", "Over-ear"
        CHEST = "chest", "On the chest"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(max_length=100)
    manufacturer = models.CharField(max_length=100, blank=True)
    kind = models.CharField(max_length=16, choices=Kind)
    wearing_style = models.CharField(max_length=16, choices=WearingStyle, blank=True)
    impedance_ohm = models.FloatField(
        "impedance (Ω)",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(10_000)],
    )
    channels = models.PositiveSmallIntegerField(
        default=1, validators=[MinValueValidator(1), MaxValueValidator(8)]
    )
    exams = models.JSONField(default=list)
    """The names of the kinds of recording that it can make."""

    class Meta:
        ordering = ["name", "id"]
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="device_model_named_once",
                violation_error_message="Another model has this name.",
            ),
            models.CheckConstraint(condition=Q(channels__range=(1, 8)), name="one_to_eight_tracks"),
        ]

    def __str__(self) -> str:
        return self.name


class Unit(models.Model):
    """One physical device."""

    class Status(models.TextChoices):
        IN_SERVICE = "in_service", "In service"
        IN_REPAIR = "in_repair", "In repair"
        LOST = "lost", "Lost"
        RETIRED = "retired", "Retired"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    model = models.ForeignKey(DeviceModel, models.PROTECT, related_name="units")
    serial = models.CharField(max_length=64)
    firmware = models.CharField(max_length=40, blank=True)
    status = models.CharField(max_length=12, choices=Status, default=Status.IN_SERVICE)
    acquired_on = models.DateField(null=True, blank=True)
    is_virtual = models.BooleanField(default=False)
    """A virtual board. Its recordings are marked as simulated."""

    class Meta:
        ordering = ["serial", "id"]
        constraints = [
            models.UniqueConstraint(
                "model",
                Lower("serial"),
                name="serial_once_a_model",
                violation_error_message="Another unit of this model has this serial number.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.model.name} {self.serial}"

    def get_absolute_url(self) -> str:
        return f"/devices/{self.pk}/"


class Loan(models.Model):
    """A span in which one person held a unit. The open one names who has it now."""

    unit = models.ForeignKey(Unit, models.CASCADE, related_name="loans")
    holder = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="loans")
    lent_at = models.DateTimeField(default=timezone.now)
    returned_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-lent_at", "-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["unit"], condition=Q(returned_at=None), name="one_holder_at_a_time"
            ),
            models.CheckConstraint(
                condition=Q(returned_at=None) | Q(returned_at__gte=F("lent_at")),
                name="returned_after_lent",
            ),
        ]

    def __str__(self) -> str:
        return f"Loan of {self.unit_id}"


class Calibration(models.Model):
    """A measured setting. Measuring again adds a row, and the newest counts."""

    class Kind(models.TextChoices):
        IMPEDANCE = "impedance", "Impedance match"
        FIT = "fit", "Earbud references"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    kind = models.CharField(max_length=12, choices=Kind)
    unit = models.ForeignKey(Unit, models.CASCADE, null=True, related_name="calibrations")
    made_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="device_calibrations"
    )
    computer = models.CharField(max_length=64, blank=True)
    """A random name that the browser keeps."""
    sound_input = models.CharField(max_length=200, blank=True)
    values = models.JSONField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return f"Calibration {self.pk}"
