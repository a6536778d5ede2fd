import uuid
from zoneinfo import ZoneInfo, available_timezones

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Lower


class Role(models.TextChoices):
    PATIENT = "patient"
    CARDIOLOGIST = "cardiologist"
    ADMIN = "admin"
    GUEST = "guest"


def validate_time_zone(name: str) -> None:
    if name not in available_timezones():
        raise ValidationError(f"{name} is not a time zone. Use a name such as Europe/London.")


class User(AbstractBaseUser):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    email = models.EmailField(unique=True)
    name = models.CharField(max_length=150)
    role = models.CharField(max_length=16, choices=Role)
    time_zone = models.CharField(max_length=64, blank=True, validators=[validate_time_zone])
    is_active = models.BooleanField(default=True)
    is_demo = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = BaseUserManager()

    USERNAME_FIELD = "email"
    EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["name", "role"]

    class Meta:
        ordering = ["name", "id"]
        indexes = [models.Index(fields=["role", "name"])]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(email=Lower("email")), name="user_email_is_lower_case"
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def is_patient(self) -> bool:
        return self.role == Role.PATIENT

    @property
    def is_cardiologist(self) -> bool:
        return self.role == Role.CARDIOLOGIST

    @property
    def is_admin(self) -> bool:
        return self.role == Role.ADMIN

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone or settings.DEFAULT_TIME_ZONE)


class Care(models.Model):
    """A cardiologist's right to a patient's record."""

    patient = models.ForeignKey(User, models.CASCADE, related_name="care_received")
    cardiologist = models.ForeignKey(User, models.CASCADE, related_name="care_given")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["cardiologist", "patient"], name="care_once_a_pair")
        ]

    def __str__(self) -> str:
        return f"{self.cardiologist_id} cares for {self.patient_id}"


class ApiToken(models.Model):
    """Acts with its owner's rights. Only a digest of the secret is kept."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=80)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name
