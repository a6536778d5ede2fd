from django.db import models

from telehealth.recordings.models import Recording
from telehealth.studies.models.enrolment import Participant, Study
from telehealth.studies.models.order import Order


class Export(Order):
    """Two ZIP files. It notes what went into them, so that it can be removed with any of it."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="exports")
    participants = models.ManyToManyField(Participant, related_name="exports")
    recordings = models.ManyToManyField(Recording, related_name="+")
    reviewed_devices = models.JSONField(
        default=list, help_text="The device names that may leave. Any other is numbered."
    )
    tables = models.FileField(max_length=200, blank=True)
    everything = models.FileField(max_length=200, blank=True)

    def __str__(self) -> str:
        return f"Export {self.pk}"
