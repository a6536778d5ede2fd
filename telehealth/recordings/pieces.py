"""A large upload in pieces. They wait in the database, so that any web server takes the next."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from signals.decode import AudioError, limits
from telehealth.accounts.models import User
from telehealth.recordings.models import UploadPiece
from telehealth.recordings.quotas import check_disk

LARGEST_BYTES = 8 << 20
_KEPT = timedelta(days=1)


@transaction.atomic
def add_piece(*, sender: User, key: str, offset: int, data: bytes) -> int:
    """Returns how many bytes are held. A piece that does not come next is ignored.

    A person has one upload under way, so beginning another gives up the first.
    """
    User.objects.select_for_update().get(pk=sender.pk)
    pieces = UploadPiece.objects.filter(sender=sender)
    held = pieces.filter(key=key).aggregate(end=Max("end", default=0))["end"]
    if offset != held:
        return held
    try:
        limits.check_size(held + len(data))
    except AudioError as error:
        raise ValidationError({"piece": str(error)}) from error
    check_disk()
    pieces.exclude(key=key).delete()
    return pieces.create(sender=sender, key=key, end=held + len(data), data=data).end


@contextmanager
def joined(*, sender: User, key: str, name: str) -> Iterator["File[Any]"]:
    """The whole file. Its pieces go once the block has ended well."""
    pieces = UploadPiece.objects.filter(sender=sender, key=key)
    with tempfile.TemporaryFile() as whole:
        for data in pieces.order_by("end").values_list("data", flat=True).iterator(chunk_size=2):
            whole.write(data)
        if not whole.tell():
            raise ValidationError(
                {"key": "That upload has ended, or another took its place. Send the file again."}
            )
        whole.seek(0)
        yield File(whole, name)
    pieces.delete()


def drop_abandoned() -> None:
    fresh = UploadPiece.objects.filter(created_at__gt=timezone.now() - _KEPT)
    UploadPiece.objects.exclude(sender__in=fresh.values("sender")).delete()
