"""Times in words."""

from datetime import datetime

from django.utils import timezone


def day_and_time(moment: datetime) -> str:
    """Return a moment as staff read it, in the active time zone."""
    local = timezone.localtime(moment)
    return f"{local.day} {local:%b %Y, %H:%M %Z}"
