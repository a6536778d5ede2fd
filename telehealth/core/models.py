import uuid

from django.conf import settings
from django.db import models
from django.utils import timezone


class Job(models.Model):
    """Work that must happen. The row is deleted when it is done, and stays if it finally fails."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        FAILED = "failed"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(max_length=64, help_text="Of its `JobType`.")
    arguments = models.JSONField(default=list, help_text="Ids and names, never a secret.")
    queue = models.CharField(max_length=16)
    destination = models.CharField(
        max_length=64,
        blank=True,
        db_default="",
        help_text="The outside service that it calls, if any. The courier runs such a job.",
    )
    rank = models.PositiveSmallIntegerField(help_text="In a queue, the lowest goes first.")
    person = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.CASCADE,
        null=True,
        related_name="+",
        help_text="Whom it is for, such as an email's recipient.",
    )
    caused_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.SET_NULL,
        null=True,
        related_name="+",
        help_text="Who is told if it finally fails.",
    )
    status = models.CharField(max_length=8, choices=Status, default=Status.WAITING)
    attempts = models.PositiveSmallIntegerField(default=0)
    crashes = models.PositiveSmallIntegerField(default=0, help_text="Attempts whose worker died.")
    error = models.TextField(blank=True, help_text="The last one, in words that name nobody.")
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now)
    alive_at = models.DateTimeField(null=True, help_text="The last sign from its worker.")

    class Meta:
        ordering = ["rank", "due_at", "id"]
        indexes = [
            models.Index(
                fields=["status", "destination", "queue", "rank", "due_at"], name="next_jobs"
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} {self.pk}"
