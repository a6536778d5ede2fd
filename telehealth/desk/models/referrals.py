"""Referrals from one cardiologist to another."""

import uuid

from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.desk.models.requests import MAX_NOTE_CHARACTERS


class Referral(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.CASCADE, related_name="referrals")
    referrer = models.ForeignKey(User, models.PROTECT, related_name="+")
    colleague = models.ForeignKey(User, models.PROTECT, related_name="+")
    reason = models.TextField(max_length=MAX_NOTE_CHARACTERS)
    hands_over = models.BooleanField(default=False, help_text="The referrer gave up their access.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=~Q(referrer=F("colleague")), name="referred_to_another"
            )
        ]

    def __str__(self) -> str:
        return f"Referral {self.pk}"
