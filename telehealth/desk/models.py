import uuid
from functools import cache

from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from telehealth.accounts.models import User
from telehealth.core.text import isolated
from telehealth.exams import registry
from telehealth.exams.kind import Purpose
from telehealth.installed import modules_of_apps
from telehealth.recordings.models import Recording

MAX_NOTE_CHARACTERS = 1000


class ExamRequest(models.Model):
    """An exam to do at home. It stays open until a recording of its kind has worked."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="exam_requests")
    cardiologist = models.ForeignKey(User, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=registry.LONGEST_NAME, choices=registry.choices)
    purpose = models.CharField(max_length=20, blank=True, db_default="")
    note = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)
    due_on = models.DateField(null=True, blank=True)
    retake_of = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="retakes")
    recording = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="requests")
    created_at = models.DateTimeField(default=timezone.now)
    done_at = models.DateTimeField(null=True)
    cancelled_at = models.DateTimeField(null=True)

    OPEN = Q(done_at=None, cancelled_at=None)

    class Meta:
        ordering = ["created_at", "id"]
        indexes = [
            models.Index(
                fields=["due_on"],
                condition=Q(done_at=None, cancelled_at=None),
                name="open_exam_requests",
            )
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(done_at=None) | Q(cancelled_at=None), name="request_ends_one_way"
            )
        ]

    def __str__(self) -> str:
        return f"Exam request {self.pk}"

    def get_absolute_url(self) -> str:
        return f"/requests/{self.pk}/"

    @property
    def asked_for(self) -> Purpose:
        """The kind's own form of the exam, if it has no such purpose."""
        kind = registry.exam_kind(self.kind)
        usual = Purpose("", kind.label, kind.pages.task, 0)
        return next((one for one in kind.purposes if one.name == self.purpose), usual)

    @property
    def is_open(self) -> bool:
        return not (self.done_at or self.cancelled_at)

    @property
    def is_overdue(self) -> bool:
        return bool(self.is_open and self.due_on and self.due_on < timezone.localdate())


class Symptom(models.TextChoices):
    CHEST_PAIN = "chest_pain", _("Pain, pressure or tightness in my chest, now or in the last day")
    BREATHLESS_AT_REST = "breathless_at_rest", _("Short of breath even when I rest")
    FAINTING = "fainting", _("I have fainted in the last day, or feel I am about to")
    RACING = "racing", _("A racing heart that will not settle")
    STROKE = "stroke", _("A drooping face, a weak arm or leg, or slurred speech")
    PALPITATIONS = "palpitations", _("Fluttering or skipped beats that come and go")
    BREATHLESS_ON_EFFORT = "breathless_on_effort", _("Short of breath when I walk or climb stairs")
    SWELLING = "swelling", _("Swollen ankles")
    TIREDNESS = "tiredness", _("More tired than usual")


EMERGENCIES = frozenset(
    {
        Symptom.CHEST_PAIN,
        Symptom.BREATHLESS_AT_REST,
        Symptom.FAINTING,
        Symptom.RACING,
        Symptom.STROKE,
    }
)


class SymptomReport(models.Model):
    """What the patient said that they felt: before an exam at home, or at any other time."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="symptom_reports")
    request = models.ForeignKey(
        ExamRequest, models.CASCADE, null=True, related_name="symptom_reports"
    )
    symptoms = models.JSONField(default=list)
    text = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)
    is_emergency = models.BooleanField()
    created_at = models.DateTimeField(default=timezone.now)
    followed_up_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at", "id"]
        indexes = [
            models.Index(
                fields=["created_at"],
                condition=Q(is_emergency=True, followed_up_at=None),
                name="open_emergencies",
            )
        ]

    def __str__(self) -> str:
        return f"Symptom report {self.pk}"

    @property
    def labels(self) -> list[str]:
        return [str(symptom.label) for symptom in Symptom if symptom in self.symptoms]


class PatientMessage(models.Model):
    """What a patient wrote to their care team, as when an exam will not work."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="messages_written")
    text = models.TextField(max_length=MAX_NOTE_CHARACTERS)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Message {self.pk}"


class ClinicalSummary(models.Model):
    """What a reader should know first. The care team writes it, and admins never see it."""

    patient = models.OneToOneField(User, models.CASCADE, related_name="clinical_summary")
    referred_for = models.TextField(
        "reason for referral", max_length=MAX_NOTE_CHARACTERS, blank=True
    )
    conditions = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)
    medicines = models.TextField(max_length=MAX_NOTE_CHARACTERS, blank=True)
    updated_at = models.DateTimeField(auto_now=True)

    PARTS = ("referred_for", "conditions", "medicines")

    class Meta:
        verbose_name_plural = "clinical summaries"

    def __str__(self) -> str:
        return f"Clinical summary {self.pk}"

    @classmethod
    def of(cls, patient: User) -> "ClinicalSummary":
        return cls.objects.filter(patient=patient).first() or cls(patient=patient)


class Referral(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="referrals")
    referrer = models.ForeignKey(User, models.PROTECT, related_name="+")
    colleague = models.ForeignKey(User, models.PROTECT, related_name="+")
    reason = models.TextField(max_length=MAX_NOTE_CHARACTERS)
    hands_over = models.BooleanField(default=False, help_text="The referrer gave up their access.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=~Q(referrer=F("colleague")), name="referred_to_another"
            )
        ]

    def __str__(self) -> str:
        return f"Referral {self.pk}"


@cache
def _wording() -> dict[str, str]:
    """The words of each kind of notification, from every app's `notifications` module."""
    return {
        kind: text for app in modules_of_apps("notifications") for kind, text in app.WORDING.items()
    }


@cache
def _urgent_kinds() -> set[str]:
    return {kind for app in modules_of_apps("notifications") for kind in getattr(app, "URGENT", ())}


class Notification(models.Model):
    """It holds no text of its own, so erasing a person leaves no name behind in it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    recipient = models.ForeignKey(User, models.CASCADE, related_name="notifications")
    patient = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    sender = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    about = models.ForeignKey(
        User,
        models.SET_NULL,
        null=True,
        related_name="+",
        help_text="A third person whom it names.",
    )
    kind = models.CharField(max_length=24)
    path = models.CharField(max_length=200)
    created_at = models.DateTimeField(default=timezone.now)
    read_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at", "id"]
        indexes = [
            models.Index(
                fields=["recipient"], condition=Q(read_at=None), name="unread_notifications"
            ),
            models.Index(fields=["recipient", "-created_at", "id"], name="newest_notifications"),
        ]

    def __str__(self) -> str:
        return f"Notification {self.pk}"

    @property
    def is_urgent(self) -> bool:
        return self.kind in _urgent_kinds()

    @property
    def text(self) -> str:
        return gettext(_wording()[self.kind]).format(
            sender=isolated(str(self.sender or gettext("Your cardiologist"))),
            about=isolated(str(self.about)),
            patient=isolated(str(self.patient)),
        )
