"""Messages between a patient and their care team."""

import uuid

from django.db import models
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.desk.models.requests import MAX_NOTE_CHARACTERS


class PatientMessage(models.Model):
    """What a patient wrote to their care team, or a cardiologist's answer."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="messages_written")
    answered_by = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", help_text="Null if the patient wrote it."
    )
    text = models.TextField(max_length=MAX_NOTE_CHARACTERS)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Message {self.pk}"
