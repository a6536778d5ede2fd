import uuid
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.conf import global_settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from telehealth.accounts.language_tags import language_name, validate_language
from telehealth.clinic.models import Clinic
from telehealth.core.folding import fold
from telehealth.core.phones import validate_phone


class Role(models.TextChoices):
    PATIENT = "patient"
    CARDIOLOGIST = "cardiologist"
    ASSISTANT = "assistant"
    ADMIN = "admin"
    GUEST = "guest"
    CARER = "carer"


STAFF = (Role.CARDIOLOGIST, Role.ASSISTANT, Role.ADMIN)
RECORDERS = (Role.PATIENT, Role.CARDIOLOGIST, Role.ASSISTANT)
"""The roles of people who make recordings."""
RELATIVES = (Role.GUEST, Role.CARER)
"""The roles of people who have a login, and no record of their own."""


class CareEnding(models.TextChoices):
    DIED = "died", "Died"
    LEFT = "left", "Left the clinic"
    MERGED = "merged", "Merged into another record"


def validate_time_zone(name: str) -> None:
    if name not in available_timezones():
        raise ValidationError(f"{name} is not a time zone. Use a name such as Europe/London.")


class Sex(models.TextChoices):
    FEMALE = "female"
    MALE = "male"
    OTHER = "other"


def languages() -> list[tuple[str, Any]]:
    """Return the choices that a released migration names. Any valid tag is now allowed."""
    return sorted(global_settings.LANGUAGES, key=lambda language: language[1])


def validate_birth_date(day: date) -> None:
    if not day.year >= 1900 or (day - timezone.localdate()).days > 1:
        raise ValidationError(_("A date of birth is between 1900 and today. Check the year."))


IDENTITY = (
    "birth_date",
    "sex",
    "record_number",
    "phone",
    "language",
    "contact_name",
    "contact_phone",
)
"""What a patient has besides a name and an address. Each may be empty."""


class FoldedNameField(models.TextField):
    """The row's `name` as searches compare it. It is worked out whenever the row is written."""

    def pre_save(self, model_instance: Any, add: bool) -> str:
        model_instance.folded_name = fold(model_instance.name)
        return model_instance.folded_name


class _People(models.QuerySet["User"]):
    def update(self, **values: Any) -> int:
        if "name" in values:
            values["folded_name"] = fold(values["name"])
        return super().update(**values)


class User(AbstractBaseUser):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    email = models.EmailField(blank=True, db_index=True)
    name = models.CharField(max_length=150)
    folded_name = FoldedNameField(default="", blank=True, editable=False)
    role = models.CharField(max_length=16, choices=Role)
    time_zone = models.CharField(max_length=64, blank=True, validators=[validate_time_zone])
    is_active = models.BooleanField(default=True)
    is_demo = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    birth_date = models.DateField(
        "date of birth", null=True, blank=True, db_index=True, validators=[validate_birth_date]
    )
    sex = models.CharField(max_length=8, choices=Sex, blank=True)
    record_number = models.CharField(max_length=40, blank=True)
    phone = models.CharField(max_length=40, blank=True, validators=[validate_phone])
    language = models.CharField(max_length=35, blank=True, validators=[validate_language])
    contact_name = models.CharField("emergency contact", max_length=150, blank=True)
    contact_phone = models.CharField(
        "emergency contact's phone", max_length=40, blank=True, validators=[validate_phone]
    )

    ending = models.CharField(
        max_length=8, choices=CareEnding, blank=True, default="", db_default=""
    )
    ended_on = models.DateField(null=True, blank=True)
    merged_into = models.ForeignKey(
        "self", models.CASCADE, null=True, blank=True, related_name="merged_records"
    )

    title = models.CharField(
        "professional title", max_length=80, blank=True, help_text="Printed when they sign."
    )
    registration_number = models.CharField(max_length=40, blank=True)

    objects = BaseUserManager.from_queryset(_People)()

    carer: "User | None" = None
    """On the patient whom a request is served as: the carer who is acting for them."""
    code: "PrintedCode | None" = None
    """On the patient whom a request is served as: the printed code that let them in."""

    USERNAME_FIELD = "email"
    EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["name", "role"]

    class Meta:
        ordering = ["name", "id"]
        indexes = [models.Index(fields=["role", "name"])]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(email=Lower("email")), name="user_email_is_lower_case"
            ),
            models.UniqueConstraint(
                fields=["email"],
                condition=~models.Q(role="patient"),
                name="only_patients_share_an_address",
                violation_error_message="Another account has that email address.",
            ),
            models.UniqueConstraint(
                Lower("record_number"),
                condition=~models.Q(record_number=""),
                name="one_patient_a_record_number",
                violation_error_message="Another patient has that record number.",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def save(self, **options: Any) -> None:
        if "name" in (options.get("update_fields") or ()):
            options["update_fields"] = [*options["update_fields"], "folded_name"]
        super().save(**options)

    def get_language_display(self) -> str:
        return language_name(self.language)

    @property
    def is_patient(self) -> bool:
        return self.role == Role.PATIENT

    @property
    def is_cardiologist(self) -> bool:
        return self.role == Role.CARDIOLOGIST

    @property
    def is_assistant(self) -> bool:
        return self.role == Role.ASSISTANT

    @property
    def is_admin(self) -> bool:
        return self.role == Role.ADMIN

    @property
    def is_office(self) -> bool:
        """Whether they arrange care for every patient: an admin or an assistant."""
        return self.role in (Role.ADMIN, Role.ASSISTANT)

    @property
    def is_staff(self) -> bool:
        return self.role in STAFF

    @property
    def has_ended(self) -> bool:
        """Whether the patient has died or left, or their record was merged into another."""
        return bool(self.ending)

    @property
    def doer(self) -> "User":
        """The person who is really acting: their carer, or else they themselves."""
        return self.carer or self

    @property
    def kept_record(self) -> "User":
        """The record that this one was merged into, or else this one."""
        return self.merged_into or self

    @property
    def record_ids(self) -> list[uuid.UUID]:
        """Their own id and those of the records merged into theirs, where signed rows stay."""
        return [self.pk, *self.merged_records.values_list("pk", flat=True)]

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone or self._clinic_zone_name)

    @cached_property
    def _clinic_zone_name(self) -> str:
        return Clinic.current().zone_name

    @property
    def age_years(self) -> int | None:
        return self.age_on(timezone.localdate())

    def age_on(self, day: date) -> int | None:
        if (born := self.birth_date) is None:
            return None
        return max(0, day.year - born.year - ((day.month, day.day) < (born.month, born.day)))

    @property
    def credentials(self) -> str:
        number = self.registration_number and f"registration {self.registration_number}"
        return ", ".join(filter(None, (self.title, number)))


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


class Carership(models.Model):
    """A carer's right to act for a patient, and the consent that it rests on."""

    class Basis(models.TextChoices):
        OWN = "own", "The patient agreed in their own account"
        TOLD = "told", "The patient agreed, in person or in writing"
        PARENT = "parent", "A parent or guardian of a child"
        LEGAL = "legal", "Legal authority for an adult who cannot decide"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="carerships")
    carer = models.ForeignKey(User, models.CASCADE, related_name="carerships_held")
    carer_name = models.CharField(max_length=150, help_text="As whoever named them typed it.")
    basis = models.CharField(max_length=8, choices=Basis)
    recorded_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    ended_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["patient", "carer"],
                condition=models.Q(ended_at=None),
                name="one_open_carership_a_pair",
            ),
            models.CheckConstraint(
                condition=~models.Q(carer=models.F("patient")), name="carer_is_another_person"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.carer_id} acts for {self.patient_id}"


class PrintedCode(models.Model):
    """A secret on paper that opens one request or one visit. Only its digest is kept."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="printed_codes")
    opens = models.UUIDField(db_index=True, help_text="The id of the request or the visit.")
    path = models.CharField(max_length=200, help_text="The page that it leads to.")
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Printed code {self.pk}"


class Call(models.Model):
    """Something that a patient must be told by phone, since nobody could be emailed."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="calls")
    message = models.CharField(max_length=500)
    path = models.CharField(max_length=200, help_text="The page that it is about.")
    created_at = models.DateTimeField(default=timezone.now)
    tries = models.PositiveSmallIntegerField(default=0, help_text="That nobody answered.")
    tried_at = models.DateTimeField(null=True)
    made_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["created_at", "id"]
        indexes = [
            models.Index(
                fields=["created_at"], condition=models.Q(made_at=None), name="calls_to_make"
            )
        ]

    def __str__(self) -> str:
        return f"Call {self.pk}"


class Merge(models.Model):
    """That one record was merged into another, with all that is needed to undo it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    closed = models.OneToOneField(User, models.CASCADE, related_name="merge")
    moved = models.JSONField(help_text="The rows' ids, by `app.Model.key`.")
    filled = models.JSONField(help_text="The kept record's blank fields that took its values.")
    was_active = models.BooleanField()
    had_ending = models.CharField(max_length=8, choices=CareEnding, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Merge {self.pk}"


class ApiToken(models.Model):
    """Acts with its owner's rights. Only a digest of the secret is kept."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=80)
    digest = models.CharField(max_length=64, unique=True)
    is_read_only = models.BooleanField(default=False)
    expires_at = models.DateTimeField(null=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()


class PatientBatch(models.Model):
    """An import of patients, or a bulk assignment, that a worker is carrying out."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        TELLING = "telling", "Saved, and its people are being told"
        DONE = "done"
        FAILED = "failed"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    admin = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    status = models.CharField(max_length=8, choices=Status, default=Status.WAITING)
    changes = models.JSONField(default=list, help_text="Emptied once they are saved, or refused.")
    to_tell = models.JSONField(default=list, help_text="Ids, for the messages that follow.")
    told = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField(default=0)
    message = models.CharField(max_length=300)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"Patient batch {self.pk}"
