"""Refusing a new recording that there is no room for. One already begun is never cut short."""

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db.models import Count, Q, Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from telehealth.core.disk import LowDiskError, is_low
from telehealth.recordings.models import Recording

_MAX_OPEN_STREAMS = 8


def check_room(recording: Recording) -> None:
    held = recording.patient.recordings.aggregate(
        size_bytes=Sum("size_bytes", default=0),
        streams=Count("pk", filter=Q(state=Recording.State.STREAMING)),
    )
    if held["size_bytes"] + recording.size_bytes > settings.PATIENT_QUOTA_MB << 20:
        raise ValidationError(
            _(
                "This record has reached its limit of {size} MB of recordings. "
                "Ask the clinic to raise it."
            ).format(size=f"{settings.PATIENT_QUOTA_MB:,}")
        )
    if recording.is_streaming and held["streams"] >= _MAX_OPEN_STREAMS:
        raise ValidationError(
            _(
                "{count} recordings are still open for this person. "
                "End one, or wait a few minutes for them to end by themselves."
            ).format(count=_MAX_OPEN_STREAMS)
        )
    check_disk()


def check_disk() -> None:
    """The last of the disk is kept for emergencies, and for recordings under way."""
    if is_low():
        raise LowDiskError(
            gettext_noop(
                "The server's disk is almost full, so it takes no new recording. Tell your clinic."
            )
        )
