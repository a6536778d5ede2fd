import uuid

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from telehealth.accounts.models import User
from telehealth.examinations.models import Examination
from telehealth.exams.verdicts import Concern
from telehealth.recordings.models import Annotation, Recording
from telehealth.visits.models import Visit

MAX_TEXT_CHARACTERS = 10_000


class Conclusion(models.TextChoices):
    NORMAL = "normal", _("Nothing abnormal found")
    MONITOR = "monitor", _("A finding to monitor")
    FURTHER_CARE = "further_care", _("Needs further tests or treatment")
    INCONCLUSIVE = "inconclusive", _("Inconclusive")


CONCLUSIONS = {
    Concern.NORMAL: Conclusion.NORMAL,
    Concern.MONITOR: Conclusion.MONITOR,
    Concern.INCONCLUSIVE: Conclusion.INCONCLUSIVE,
    Concern.FURTHER_CARE: Conclusion.FURTHER_CARE,
}
IN_PLAIN_WORDS = {
    Conclusion.NORMAL: _("Your cardiologist found nothing wrong in this check."),
    Conclusion.MONITOR: _("Your cardiologist found something to keep an eye on."),
    Conclusion.FURTHER_CARE: _("Your cardiologist advises more tests or treatment."),
    Conclusion.INCONCLUSIVE: _("This check did not give a clear answer."),
}
NEXT_STEPS = {
    Conclusion.NORMAL: _(
        "Follow your cardiologist's advice below. No check finds every heart problem, so get "
        "help if you feel unwell."
    ),
    Conclusion.MONITOR: _(
        "You need to be checked again. If no date is given below, ask the clinic for one."
    ),
    Conclusion.FURTHER_CARE: _(
        "You need more tests or treatment. If they are not yet arranged, contact the clinic."
    ),
    Conclusion.INCONCLUSIVE: _(
        "This is not an all-clear. If the next step is not given below, ask the clinic."
    ),
}


class Report(models.Model):
    """A draft names what it will show. Signing copies all of that into `content`.

    From then on a trigger refuses any change, and the report outlives an edited annotation, a
    new analysis and a deleted recording.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.PROTECT, related_name="reports")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    visit = models.ForeignKey(Visit, models.SET_NULL, null=True, related_name="reports")
    examination = models.ForeignKey(
        Examination, models.SET_NULL, null=True, related_name="letters", help_text="Of a letter."
    )
    conclusion = models.CharField(max_length=16, choices=Conclusion, blank=True)
    findings = models.TextField(max_length=MAX_TEXT_CHARACTERS, blank=True)
    summary = models.TextField(max_length=MAX_TEXT_CHARACTERS, blank=True)
    recordings = models.ManyToManyField(Recording, related_name="reports")
    annotations = models.ManyToManyField(Annotation, related_name="+")
    plots = models.JSONField(default=list, help_text="`RECORDING_ID:NAME` of each chosen plot.")
    content = models.JSONField(null=True)
    created_at = models.DateTimeField(default=timezone.now)
    signed_at = models.DateTimeField(null=True)
    seen_at = models.DateTimeField(null=True, help_text="By the patient. An addendum clears it.")
    to_send_since = models.DateTimeField(null=True, help_text="While a doctor awaits it.")

    class Meta:
        ordering = ["-created_at", "id"]
        indexes = [
            models.Index(
                fields=["to_send_since"],
                condition=Q(to_send_since__isnull=False),
                name="letters_to_send",
            )
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(signed_at=None, content__isnull=True)
                | Q(signed_at__isnull=False, content__isnull=False),
                name="signed_report_has_content",
            )
        ]

    def __str__(self) -> str:
        return f"Report {self.pk}"

    def get_absolute_url(self) -> str:
        return f"/reports/{self.pk}/"


class Addendum(models.Model):
    """A signed correction or addition. A trigger refuses any change to it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    report = models.ForeignKey(Report, models.CASCADE, related_name="addenda")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    author_name = models.CharField(max_length=150, help_text="As it was when they signed.")
    text = models.TextField(max_length=MAX_TEXT_CHARACTERS)
    signed_at = models.DateTimeField(default=timezone.now)
    retraction = models.JSONField(
        null=True, help_text="The recording that it retracts or restores."
    )

    class Meta:
        ordering = ["signed_at", "id"]
        verbose_name_plural = "addenda"

    def __str__(self) -> str:
        return f"Addendum {self.pk}"


class Referrer(models.Model):
    """The outside doctor to whom a patient's letters are addressed."""

    patient = models.OneToOneField(User, models.CASCADE, related_name="+")
    name = models.CharField(max_length=150, blank=True, help_text="As it follows “Dear”.")
    address = models.TextField(
        max_length=400, blank=True, help_text="Their practice, and where letters reach them."
    )

    DETAILS = ("name", "address")

    def __str__(self) -> str:
        return f"Referrer {self.pk}"

    @classmethod
    def of(cls, patient: User) -> "Referrer":
        return cls.objects.filter(patient=patient).first() or cls(patient=patient)


class Dispatch(models.Model):
    """That a signed report, with its addenda up to then, was sent to a doctor."""

    class Method(models.TextChoices):
        POST = "post", "By post"
        EMAIL = "email", "By email"
        FAX = "fax", "By fax"
        SYSTEM = "system", "Through a records system"
        HAND = "hand", "By hand"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    report = models.ForeignKey(Report, models.CASCADE, related_name="dispatches")
    sender = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    recipient = models.CharField("to", max_length=150)
    method = models.CharField("how", max_length=8, choices=Method)
    sent_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["sent_at", "id"]
        verbose_name_plural = "dispatches"

    def __str__(self) -> str:
        return f"Dispatch {self.pk}"


class Phrase(models.Model):
    """Words that a cardiologist uses again and again. It is theirs alone."""

    class Part(models.TextChoices):
        FINDINGS = "findings", "Findings"
        SUMMARY = "summary", "For the patient"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    author = models.ForeignKey(User, models.CASCADE, related_name="phrases")
    part = models.CharField(max_length=8, choices=Part, default=Part.FINDINGS)
    text = models.TextField(max_length=2000, help_text="Do not name a patient in it.")

    class Meta:
        ordering = ["part", "text", "id"]

    def __str__(self) -> str:
        return f"Phrase {self.pk}"
