import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from devices.models import Unit
from telehealth.accounts.models import User
from telehealth.recordings.models import Recording


class KitItem(models.TextChoices):
    PHONE = "phone", _("Nothing but a phone")
    EARPHONES = "earphones", _("Ordinary earphones")
    TWO_PAIRS = "two_pairs", _("Two pairs of wired earphones with microphones, and a splitter")
    PLUG_IN_BOARD = "plug_in_board", _("The clinic's plug-in board, or earphones that it wired")
    ANC_EARBUDS = "anc_earbuds", _("The clinic's earbuds, with a microphone inside the ear")
    STETHOSCOPE = "stethoscope", _("An electronic stethoscope")


class Kit(models.Model):
    """What a patient says that they have. There is no row until they have been asked."""

    patient = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="kit")
    items = models.JSONField(default=list)
    answered_at = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return f"Kit of {self.patient_id}"

    @property
    def labels(self) -> list[str]:
        return [str(item.label) for item in KitItem if item in self.items]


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
