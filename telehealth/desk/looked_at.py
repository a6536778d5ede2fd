"""Whether a doctor has looked at a recording. Every page that tells a patient so asks here."""

from collections.abc import Iterable

from django.db.models import Exists, OuterRef, Q

from telehealth.accounts.models import Role
from telehealth.recordings.models import Recording

SIGNS = [
    Q(reviewed_at__isnull=False),
    Q(
        annotations__author__role=Role.CARDIOLOGIST,
        annotations__is_private=False,
        annotations__deleted_at=None,
    ),
]
"""Any of these shows it. Higher apps add theirs."""


def doctor_has_looked(recordings: Iterable[Recording]) -> bool:
    """Return whether a doctor has looked at any of them, finished or not."""
    keys = [recording.pk for recording in recordings]
    return Recording.objects.filter(Q(*SIGNS, _connector=Q.OR), pk__in=keys).exists()


def examination_is_looked_at() -> Exists:
    """Return the same test of an examination's recordings, to annotate a list with."""
    return Exists(Recording.objects.filter(Q(*SIGNS, _connector=Q.OR), examination=OuterRef("pk")))
