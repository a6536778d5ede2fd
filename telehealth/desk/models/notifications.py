"""Notifications, and the wording that each app declares for them."""

import uuid
from functools import cache

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext

from telehealth.accounts.models import User
from telehealth.core.text import isolated
from telehealth.installed import modules_of_apps


@cache
def _wording() -> dict[str, str]:
    """The words of each kind of notification, from every app's `notifications` module."""
    return {
        kind: text for app in modules_of_apps("notifications") for kind, text in app.WORDING.items()
    }


@cache
def _urgent_kinds() -> set[str]:
    return {kind for app in modules_of_apps("notifications") for kind in getattr(app, "URGENT", ())}


class Notification(models.Model):
    """It holds no text of its own, so erasing a person leaves no name behind in it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    recipient = models.ForeignKey(User, models.CASCADE, related_name="notifications")
    patient = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    sender = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    about = models.ForeignKey(
        User,
        models.SET_NULL,
        null=True,
        related_name="+",
        help_text="A third person whom it names.",
    )
    kind = models.CharField(max_length=24)
    path = models.CharField(max_length=200)
    created_at = models.DateTimeField(default=timezone.now)
    read_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at", "id"]
        indexes = [
            models.Index(
                fields=["recipient"], condition=Q(read_at=None), name="unread_notifications"
            ),
            models.Index(fields=["recipient", "-created_at", "id"], name="newest_notifications"),
        ]

    def __str__(self) -> str:
        return f"Notification {self.pk}"

    @property
    def is_urgent(self) -> bool:
        return self.kind in _urgent_kinds()

    @property
    def text(self) -> str:
        return gettext(_wording()[self.kind]).format(
            sender=isolated(str(self.sender or gettext("Your cardiologist"))),
            about=isolated(str(self.about)),
            patient=isolated(str(self.patient)),
        )
