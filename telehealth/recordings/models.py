import uuid
from collections.abc import Sequence
from typing import Any

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop

from telehealth.accounts.models import User
from telehealth.exams import registry
from telehealth.exams.kind import ExamKind


def place_in_words(labels: Sequence[str]) -> str:
    first, *rest = [gettext(label) for label in labels] or [""]
    return ", ".join([first, *(label.lower() for label in rest)])


class _InTheRecord(models.Manager["Recording"]):
    def get_queryset(self) -> models.QuerySet["Recording"]:
        return super().get_queryset().filter(in_error_at=None)


class Recording(models.Model):
    """Sound from one exam. Once stored, the original never changes."""

    class Source(models.TextChoices):
        UPLOAD = "upload"
        STREAM = "stream"

    class State(models.TextChoices):
        STREAMING = "streaming"
        STORED = "stored"

    class Encoding(models.TextChoices):
        FLOAT32 = "f32le"
        INT16 = "s16le"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.PROTECT, related_name="recordings")
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    visit = models.ForeignKey("visits.Visit", models.SET_NULL, null=True, related_name="recordings")
    examination = models.ForeignKey(
        "examinations.Examination", models.SET_NULL, null=True, related_name="recordings"
    )
    kind = models.CharField(max_length=registry.LONGEST_NAME, choices=registry.choices)
    source = models.CharField(max_length=8, choices=Source)
    state = models.CharField(max_length=12, choices=State)
    is_simulated = models.BooleanField(default=False)
    options = models.JSONField(default=dict, help_text="The exam's settings, by kind.")
    capture = models.JSONField(default=dict, help_text="What the device said of its own settings.")

    original = models.FileField(max_length=200, blank=True)
    original_name = models.CharField(max_length=255, blank=True)
    sha256 = models.CharField(max_length=64, blank=True)
    size_bytes = models.BigIntegerField(default=0)
    # For an upload these three are known once a worker has read the file.
    rate_hz = models.PositiveIntegerField(null=True)
    channels = models.PositiveSmallIntegerField(null=True)
    duration_s = models.FloatField(null=True)

    encoding = models.CharField(max_length=8, choices=Encoding, blank=True)
    next_frame = models.PositiveIntegerField(default=0)
    next_sample = models.BigIntegerField(default=0)
    gaps = models.JSONField(default=list, help_text="[first sample, length] of each lost span.")
    clipped_samples = models.BigIntegerField(
        default=0, db_default=0, help_text="As its sender counted them, before lowering the rate."
    )
    last_frame_at = models.DateTimeField(default=timezone.now)

    analysis = models.OneToOneField(
        "Analysis", models.SET_NULL, null=True, related_name="+", help_text="The newest."
    )
    created_at = models.DateTimeField(default=timezone.now)
    recorded_at = models.DateTimeField(help_text="When it was made, which may be before it came.")
    reviewed_at = models.DateTimeField(null=True)
    was_read = models.BooleanField(default=False, help_text="At any time, even if now unread.")
    in_error_at = models.DateTimeField(null=True, help_text="When it was marked entered in error.")
    error_reason = models.CharField(max_length=300, blank=True)
    moved_to = models.ForeignKey(
        "self",
        models.CASCADE,
        null=True,
        related_name="+",
        help_text="Its copy in the right record. Erasing that patient erases this too.",
    )

    objects = _InTheRecord()
    """Without those entered in error, as is every `patient.recordings`."""
    with_errors = models.Manager["Recording"]()

    class Meta:
        ordering = ["-created_at", "id"]
        indexes = [
            models.Index(fields=["patient", "-created_at", "id", "in_error_at"], name="by_arrival"),
            models.Index(fields=["patient", "recorded_at"], name="by_time_made"),
            models.Index(fields=["patient", "sha256"]),
            models.Index(
                fields=["last_frame_at"], condition=Q(state="streaming"), name="open_streams"
            ),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(state="streaming") | ~Q(original=""), name="stored_has_original"
            )
        ]

    def __str__(self) -> str:
        return f"Recording {self.pk}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.recorded_at = self.recorded_at or self.created_at
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return f"/recordings/{self.pk}/"

    @property
    def exam_kind(self) -> ExamKind[Any]:
        return registry.exam_kind(self.kind).with_sensor(self.capture.get("sensor"))

    @property
    def place(self) -> str:
        """Where on the body, and in which posture, in the reader's language."""
        return place_in_words(self.exam_kind.place(self.options))

    @property
    def title(self) -> str:
        return ": ".join(filter(None, (gettext(self.exam_kind.label), self.place)))

    @property
    def age_years(self) -> int | None:
        """The patient's, on the day that it was made."""
        return self.patient.age_on(self.recorded_at.date())

    @property
    def group(self) -> str:
        return f"recording.{self.pk}"

    @property
    def is_streaming(self) -> bool:
        return self.state == self.State.STREAMING


class StreamChunk(models.Model):
    """Acknowledged samples of an open stream, until they are joined into its original."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="chunks")
    first_sample = models.BigIntegerField()
    pcm = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["recording", "first_sample"], name="chunk_stored_once")
        ]

    def __str__(self) -> str:
        return f"Chunk at sample {self.first_sample}"


class UploadPiece(models.Model):
    """Part of a large file, until the rest has come."""

    sender = models.ForeignKey(User, models.CASCADE, related_name="+")
    key = models.CharField(max_length=64)
    end = models.BigIntegerField(help_text="The offset just past it.")
    data = models.BinaryField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["sender", "key", "end"], name="piece_stored_once")
        ]

    def __str__(self) -> str:
        return f"Piece up to byte {self.end}"


class UploadReceipt(models.Model):
    """What an upload in pieces became, so that finishing it again gives the same answer."""

    sender = models.ForeignKey(User, models.CASCADE, related_name="+")
    key = models.CharField(max_length=64)
    request_sha256 = models.CharField(max_length=64, help_text="Of the fields that finished it.")
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="+")
    was_new = models.BooleanField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sender", "key"], name="one_receipt_a_key")]

    def __str__(self) -> str:
        return f"Receipt for {self.recording_id}"


class Analysis(models.Model):
    """One run of a pipeline. Analysing again adds a row."""

    class Status(models.TextChoices):
        QUEUED = "queued", gettext_noop("Waiting")
        RUNNING = "running", gettext_noop("Analysing")
        OK = "ok", gettext_noop("Ready")
        POOR_SIGNAL = "poor_signal", gettext_noop("Poor signal")
        ERROR = "error", gettext_noop("Failed")

    UNFINISHED = (Status.QUEUED, Status.RUNNING)

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="analyses")
    status = models.CharField(max_length=12, choices=Status, default=Status.QUEUED)
    options = models.JSONField(default=dict)
    progress = models.FloatField(default=0)
    step = models.CharField(max_length=100, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    result = models.JSONField(null=True)
    """As its release stored it. Read it through `telehealth.recordings.results`."""
    is_flagged = models.BooleanField(default=False)
    """By its own result, or by an earlier one that no cardiologist had seen."""
    dangers = models.JSONField(default=list, help_text="Why it is urgent, in a clinician's words.")
    raw_sound = models.FileField(max_length=200, blank=True)
    sound = models.FileField(max_length=200, blank=True)
    table = models.FileField(max_length=200, blank=True)
    plots = models.FileField(max_length=200, blank=True)

    created_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at", "id"]
        verbose_name_plural = "analyses"
        indexes = [
            models.Index(fields=["status"]),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["recording"],
                condition=Q(status__in=["queued", "running"]),
                name="one_unfinished_analysis",
            )
        ]

    def __str__(self) -> str:
        return f"Analysis {self.pk}"

    @property
    def is_finished(self) -> bool:
        return self.status not in self.UNFINISHED


class Annotation(models.Model):
    """A point or a span, in samples of the original, so it is on the same beat for everyone."""

    class Label(models.TextChoices):
        MURMUR = "murmur", gettext_noop("Murmur")
        SPLIT = "split", gettext_noop("Split")
        CLICK = "click", gettext_noop("Click")
        S3 = "s3", "S3"
        S4 = "s4", "S4"
        ARTEFACT = "artefact", gettext_noop("Artefact")
        NOTE = "note", gettext_noop("Note")
        SYMPTOM = "symptom", gettext_noop("I feel it now")

    class Timing(models.TextChoices):
        EARLY_SYSTOLIC = "early_systolic"
        MID_SYSTOLIC = "mid_systolic"
        LATE_SYSTOLIC = "late_systolic"
        HOLOSYSTOLIC = "holosystolic"
        EARLY_DIASTOLIC = "early_diastolic"
        MID_DIASTOLIC = "mid_diastolic"
        LATE_DIASTOLIC = "late_diastolic"
        CONTINUOUS = "continuous"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="annotations")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    onset_sample = models.PositiveBigIntegerField()
    length_samples = models.PositiveBigIntegerField(default=0)
    label = models.CharField(max_length=16, choices=Label)
    timing = models.CharField(max_length=16, choices=Timing, blank=True)
    grade = models.PositiveSmallIntegerField(null=True, blank=True)
    text = models.TextField(max_length=2000, blank=True)
    is_private = models.BooleanField(default=False)
    is_wording_shared = models.BooleanField(
        default=False,
        help_text="If not, only cardiologists read its label, timing, grade and text.",
    )
    created_at = models.DateTimeField(auto_now_add=True)
    edited_at = models.DateTimeField(null=True, blank=True)
    deleted_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["onset_sample", "created_at"]
        constraints = [
            models.CheckConstraint(
                condition=Q(label="murmur") | Q(timing="", grade__isnull=True),
                name="only_murmurs_have_timing_and_grade",
                violation_error_message="Only a murmur has a timing and a grade.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.label} at sample {self.onset_sample}"

    @property
    def title(self) -> str:
        grade = f"{self.grade}/6" if self.grade else ""
        parts = (self.get_label_display(), self.timing.replace("_", " "), grade)
        return ", ".join(filter(None, parts))


class AnnotationRevision(models.Model):
    """An annotation as it stood before an edit."""

    annotation = models.ForeignKey(Annotation, models.CASCADE, related_name="revisions")
    content = models.JSONField()
    replaced_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-replaced_at", "-id"]

    def __str__(self) -> str:
        return f"Revision of {self.annotation_id}"
