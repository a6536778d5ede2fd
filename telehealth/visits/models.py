import uuid

from django.db import models

from telehealth.accounts.models import User


class Visit(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.PROTECT, related_name="visits")
    cardiologist = models.ForeignKey(User, models.PROTECT, related_name="visits_led")
    starts_at = models.DateTimeField(db_index=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["starts_at", "id"]

    def __str__(self) -> str:
        return f"Visit {self.pk}"
