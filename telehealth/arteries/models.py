from django.db import models

from signals.aog.sites import DEFAULT_SITES, DIRECT_SHARE, SITE_PAIRS
from telehealth.accounts.models import User
from telehealth.arteries.lengths import DIRECT


class Tape(models.Model):
    """A patient's tape measurements. Reusing them keeps the tape's error out of the trend."""

    class Unit(models.TextChoices):
        CENTIMETRES = "cm", "Centimetres"
        INCHES = "in", "Inches"

    patient = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="tape")
    lengths_cm = models.JSONField(default=dict, help_text="From the heart to each site.")
    unit = models.CharField(max_length=2, choices=Unit, default=Unit.CENTIMETRES)
    sites = models.CharField(max_length=20, default=DEFAULT_SITES, help_text="The last pair used.")

    def __str__(self) -> str:
        return f"Tape measurements of {self.patient_id}"

    @property
    def direct_length_m(self) -> float | None:
        """The straight length from neck to groin, if that is the pair."""
        direct_cm = self.lengths_cm.get(DIRECT) if SITE_PAIRS[self.sites].is_aortic else None
        return round(direct_cm / 100, 4) if direct_cm else None

    @property
    def path_length_m(self) -> float | None:
        """The pair's path. A length to the groin from the breastbone is never used."""
        if SITE_PAIRS[self.sites].is_aortic:
            return self.direct_length_m and round(DIRECT_SHARE * self.direct_length_m, 4)
        far_cm, near_cm = (self.lengths_cm.get(site) for site in SITE_PAIRS[self.sites].names)
        return round((far_cm - near_cm) / 100, 4) if far_cm and near_cm else None
