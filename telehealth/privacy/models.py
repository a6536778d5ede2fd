import uuid
from datetime import datetime, timedelta

from django.db import models
from django.db.models import Q
from django.utils import timezone

from telehealth.accounts.models import User

COPY_KEPT_FOR = timedelta(days=7)
MAX_REASON_CHARACTERS = 1000


class DataCopy(models.Model):
    """A ZIP of all that is held on a person. A worker builds it, and it is kept for a week."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        READY = "ready"
        FAILED = "failed"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    person = models.OneToOneField(User, models.CASCADE, related_name="+")
    status = models.CharField(max_length=8, choices=Status, default=Status.WAITING)
    file = models.FileField(max_length=200, blank=True)
    size_bytes = models.BigIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name_plural = "data copies"

    def __str__(self) -> str:
        return f"Data copy {self.pk}"

    @property
    def expires_at(self) -> datetime:
        return self.created_at + COPY_KEPT_FOR


class ErasureRequest(models.Model):
    """An admin decides, since the law may oblige a clinic to keep a medical record."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    person = models.ForeignKey(User, models.CASCADE, related_name="erasure_requests")
    created_at = models.DateTimeField(default=timezone.now)
    declined_at = models.DateTimeField(null=True)
    answer = models.TextField(max_length=MAX_REASON_CHARACTERS, blank=True)

    class Meta:
        ordering = ["-created_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["person"], condition=Q(declined_at=None), name="one_open_erasure_request"
            )
        ]

    def __str__(self) -> str:
        return f"Erasure request {self.pk}"
