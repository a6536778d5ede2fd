import secrets
import uuid
from datetime import date, datetime
from itertools import combinations
from typing import Self
from zoneinfo import ZoneInfo

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from telehealth.accounts.models import User, validate_time_zone
from telehealth.exams.registry import (
    studied_kinds,
)


def between(low: float, high: float) -> list[MinValueValidator | MaxValueValidator]:
    message = f"Enter a value from {low} to {high}."
    return [MinValueValidator(low, message), MaxValueValidator(high, message)]


def exam_choices() -> list[tuple[str, str]]:
    """Every set of the kinds that can be studied, the largest first."""
    kinds = studied_kinds()
    sets = (names for size in range(len(kinds), 0, -1) for names in combinations(kinds, size))
    return [
        (" ".join(names), " and ".join(kinds[name].label for name in names).capitalize())
        for names in sets
    ]


def all_exams() -> str:
    return " ".join(studied_kinds())


class Study(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    title = models.CharField(max_length=150)
    ethics_reference = models.CharField(max_length=150)
    protocol = models.TextField(max_length=50_000)
    exams = models.CharField(max_length=200, choices=exam_choices, default=all_exams)
    round_count = models.PositiveSmallIntegerField(
        "rounds of exams", default=1, validators=between(1, 400)
    )
    round_days = models.PositiveSmallIntegerField(
        "days in a round", default=7, validators=between(1, 366)
    )
    wants_full_rate = models.BooleanField(
        "record at the full rate",
        default=False,
        db_default=False,
        help_text="Participants' streams keep every sample, and need twenty times the uplink.",
    )
    time_zone = models.CharField(max_length=64, validators=[validate_time_zone])
    investigators = models.ManyToManyField(User, blank=True, related_name="+")
    consent_version = models.PositiveSmallIntegerField(default=0, help_text="The current one.")
    created_at = models.DateTimeField(auto_now_add=True)
    closed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-created_at", "id"]
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.pk])

    @property
    def kinds(self) -> list[str]:
        return self.exams.split()

    def local(self, moment: datetime) -> datetime:
        """The clock time at the study's site, which is what reference devices print."""
        return moment.astimezone(ZoneInfo(self.time_zone)).replace(tzinfo=None)

    def day_of(self, moment: datetime) -> date:
        return self.local(moment).date()


class ConsentVersion(models.Model):
    """What participants are asked to agree to. It never changes: a new version follows it."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="consent_versions")
    number = models.PositiveSmallIntegerField()
    text = models.TextField()
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="consent_numbered_once")
        ]

    def __str__(self) -> str:
        return f"Version {self.number}"


def new_pseudonym() -> str:
    """No spreadsheet reads it as a number or a date, and it has no letters that look alike."""
    return "P-" + "".join(secrets.choice("34679CDFGHJKMNPRTVWX") for _ in range(7))


def new_date_shift_days() -> int:
    return -30 - secrets.randbelow(700)


class Participants(models.QuerySet["Participant"]):
    def consenting(self) -> Self:
        """Those who have agreed to the current version, and have not left."""
        return self.filter(withdrawn_at=None, consent_version=F("study__consent_version"))


class Participant(models.Model):
    """One patient in one study. This row is the only link between a pseudonym and a person."""

    class Sex(models.TextChoices):
        FEMALE = "female"
        MALE = "male"
        OTHER = "other"

    class SkinTone(models.TextChoices):
        LIGHTER = "lighter", "Lighter (Fitzpatrick I–II)"
        MEDIUM = "medium", "Medium (III–IV)"
        DARKER = "darker", "Darker (V–VI)"

    DETAILS = ("age_years", "sex", "height_cm", "weight_kg", "skin_tone", "has_heart_disease")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    study = models.ForeignKey(Study, models.CASCADE, related_name="participants")
    patient = models.ForeignKey(User, models.CASCADE, related_name="participations")
    pseudonym = models.CharField(max_length=12, unique=True, default=new_pseudonym)
    date_shift_days = models.SmallIntegerField(default=new_date_shift_days)

    age_years = models.PositiveSmallIntegerField(
        "age (years)", null=True, blank=True, validators=between(0, 120)
    )
    sex = models.CharField(max_length=8, choices=Sex, blank=True)
    height_cm = models.FloatField("height (cm)", null=True, blank=True, validators=between(40, 250))
    weight_kg = models.FloatField("weight (kg)", null=True, blank=True, validators=between(2, 400))
    skin_tone = models.CharField(max_length=8, choices=SkinTone, blank=True)
    has_heart_disease = models.BooleanField("known cardiovascular disease", null=True, blank=True)

    consent_version = models.PositiveSmallIntegerField(null=True, blank=True)
    invited_at = models.DateTimeField(auto_now_add=True)
    enrolled_at = models.DateTimeField(null=True, blank=True)
    withdrawn_at = models.DateTimeField(null=True, blank=True)

    objects = Participants.as_manager()

    class Meta:
        ordering = ["pseudonym"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "patient"],
                condition=Q(withdrawn_at=None),
                name="in_a_study_once",
                violation_error_message="This patient is already in the study.",
            ),
            models.CheckConstraint(
                condition=Q(enrolled_at=None, consent_version=None)
                | Q(enrolled_at__isnull=False, consent_version__isnull=False),
                name="enrolled_by_consent",
            ),
        ]

    def __str__(self) -> str:
        return self.pseudonym

    def get_absolute_url(self) -> str:
        return reverse("study_participant", args=[self.pk])

    @property
    def own_url(self) -> str:
        """The study's page for the patient."""
        return reverse("taking_part", args=[self.pk])

    @property
    def is_consenting(self) -> bool:
        return not self.withdrawn_at and self.consent_version == self.study.consent_version

    @property
    def is_asked(self) -> bool:
        """Whether there is a consent form for them to answer. Closing ends only invitations."""
        is_too_late = self.study.closed_at and not self.enrolled_at
        return not (self.is_consenting or self.withdrawn_at or is_too_late)

    @property
    def standing(self) -> str:
        if self.withdrawn_at:
            return "Withdrawn" if self.enrolled_at else "Declined"
        if self.is_consenting:
            return "Enrolled"
        return "Awaiting new consent" if self.enrolled_at else "Invited"

    @property
    def bmi(self) -> float | None:
        if self.height_cm is None or self.weight_kg is None:
            return None
        return round(self.weight_kg / (self.height_cm / 100) ** 2, 1)


class Consent(models.Model):
    """A participant's agreement to one version. It outlives a withdrawal, as its proof."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="consents")
    version = models.ForeignKey(ConsentVersion, models.CASCADE, related_name="+")
    is_on_paper = models.BooleanField(help_text="Signed on paper, and entered by a cardiologist.")
    entered_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    given_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["given_at"]
        constraints = [
            models.UniqueConstraint(fields=["participant", "version"], name="consent_given_once")
        ]

    def __str__(self) -> str:
        return f"Consent {self.pk}"
