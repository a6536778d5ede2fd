import uuid

from django.db import models

from devices.models import Unit
from telehealth.recordings.models import Recording


class DeviceUse(models.Model):
    """The unit that made a recording. Its settings are in the recording's `capture`."""

    recording = models.OneToOneField(
        Recording, models.CASCADE, primary_key=True, related_name="device_use"
    )
    unit = models.ForeignKey(Unit, models.PROTECT, related_name="uses")
    firmware = models.CharField(max_length=40, blank=True)

    def __str__(self) -> str:
        return f"Device of {self.recording_id}"


class DeviceToken(models.Model):
    """Lets a unit add recordings for whoever holds it, and read none. Only a digest is kept."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    unit = models.ForeignKey(Unit, models.CASCADE, related_name="tokens")
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"Token of {self.unit_id}"
