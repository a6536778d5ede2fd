from typing import Any

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from telehealth.core.phones import validate_phone
from telehealth.exams.dangers import Limits


def _between(least: float, most: float) -> list[Any]:
    return [MinValueValidator(least), MaxValueValidator(most)]


class Clinic(models.Model):
    """The one row. Until an admin saves it, `current` gives the defaults."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    name = models.CharField("clinic's name", max_length=120)
    address = models.TextField(max_length=300, blank=True)
    phone = models.CharField(max_length=40, blank=True, validators=[validate_phone])
    hours = models.CharField(
        "opening hours", max_length=200, blank=True, help_text="Such as: Monday to Friday, 8 to 6."
    )
    emergency_number = models.CharField(
        max_length=40,
        blank=True,
        validators=[validate_phone],
        help_text="What a patient dials for an ambulance, such as 112.",
    )
    time_zone = models.CharField(
        max_length=64,
        blank=True,
        help_text="For visits, shifts and deadlines, unless a person has chosen their own.",
    )
    logo = models.BinaryField(default=b"", help_text="A PNG.")
    logo_digest = models.CharField(max_length=16, blank=True, editable=False)

    slow_bpm = models.PositiveSmallIntegerField(
        "heart rate under (bpm)", default=40, validators=_between(30, 60)
    )
    fast_bpm = models.PositiveSmallIntegerField(
        "heart rate over (bpm)", default=140, validators=_between(100, 200)
    )
    fast_af_bpm = models.PositiveSmallIntegerField(
        "possible fibrillation over (bpm)", default=110, validators=_between(60, 200)
    )
    pause_s = models.FloatField("a pause of at least (s)", default=3, validators=_between(2, 6))
    acknowledge_minutes = models.PositiveSmallIntegerField(
        "minutes to acknowledge an urgent item",
        default=15,
        validators=_between(1, 240),
        help_text="After this it moves up: from the care team, to whoever is on call, to admins.",
    )
    answer_days = models.PositiveSmallIntegerField(
        "working days to read a recording",
        null=True,
        blank=True,
        validators=_between(1, 30),
        help_text="Patients are told to expect it. Leave it empty to promise no time.",
    )

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_clinic")]

    def __str__(self) -> str:
        return self.name or "Auricle"

    @classmethod
    def current(cls) -> "Clinic":
        return cls.objects.defer("logo").first() or cls()

    @property
    def number_in_emergency(self) -> str:
        return self.emergency_number or settings.EMERGENCY_NUMBER

    @property
    def zone_name(self) -> str:
        return self.time_zone or settings.DEFAULT_TIME_ZONE

    @property
    def address_line(self) -> str:
        return ", ".join(filter(None, (line.strip(" ,") for line in self.address.splitlines())))

    @property
    def limits(self) -> Limits:
        return Limits(self.slow_bpm, self.fast_bpm, self.fast_af_bpm, self.pause_s)
