"""A large upload in pieces. They wait in the database, so that any web server takes the next."""

import hashlib
import json
import tempfile
from datetime import timedelta
from functools import partial
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext as _

from signals.decode import AudioError, limits
from telehealth.accounts.models import User
from telehealth.recordings import policy
from telehealth.recordings.models import Recording, UploadPiece, UploadReceipt
from telehealth.recordings.quotas import check_disk
from telehealth.recordings.services import upload_recording

LARGEST_BYTES = 8 << 20
MOST_UNFINISHED = 8
"""Of one sender's uploads. Beyond it, the one that has waited longest is dropped."""
_KEPT = timedelta(days=1)


def add_piece(*, sender: User, key: str, offset: int, data: bytes, resume: bool = False) -> int:
    """Store a piece and return the offset to send next.

    Bytes that are held already are compared with it. If they differ, the key now names another
    file, and the old one is dropped from this offset on. Held bytes beyond the piece have not
    been compared, so they are skipped only if the sender asks to `resume`.
    """
    pieces = UploadPiece.objects.filter(sender=sender, key=key)
    end = offset + len(data)
    if offset < _held_bytes(pieces):
        if _read(pieces, offset, end) == data:
            return _held_bytes(pieces) if resume else end
        _truncate(pieces, offset)
    with transaction.atomic():
        User.objects.select_for_update().get(pk=sender.pk)
        if offset != (held := _held_bytes(pieces)):
            return min(held, offset)
        try:
            limits.check_size(end)
        except AudioError as error:
            raise ValidationError({"piece": str(error)}) from error
        check_disk()
        pieces.create(sender=sender, key=key, end=end, data=data)
        UploadReceipt.objects.filter(sender=sender, key=key).delete()
    if offset == 0:
        for stale in _uploads().filter(sender=sender).order_by("-latest")[MOST_UNFINISHED:]:
            _drop(UploadPiece.objects.filter(sender=sender, key=stale["key"]))
    return end


def finish_upload(
    *, sender: User, key: str, name: str, expected: dict[str, object], **fields: Any
) -> tuple[Recording, bool]:
    """Join the pieces into a recording. The same request again gets the same answer.

    `expected` may hold the file's `size_bytes`, `sha256` and `blocks_sha256`.
    """
    request = json.dumps([name, expected, fields], sort_keys=True, default=lambda row: str(row.pk))
    request_sha256 = hashlib.sha256(request.encode()).hexdigest()
    pieces = UploadPiece.objects.filter(sender=sender, key=key)
    with tempfile.TemporaryFile() as whole:
        for data in pieces.order_by("end").values_list("data", flat=True).iterator(chunk_size=2):
            whole.write(data)
        # Looked for after the pieces are read: a finish under way writes it before it drops them.
        receipt = UploadReceipt.objects.filter(sender=sender, key=key).first()
        if receipt and receipt.request_sha256 == request_sha256:
            return policy.get_recording(sender, receipt.recording_id), receipt.was_new
        if receipt or not whole.tell():
            raise ValidationError(
                {"key": gettext(_("That upload has ended or expired. Send the file again."))}
            )
        found = _describe(whole)
        if wrong := [figure for figure, value in expected.items() if found[figure] != value]:
            _drop(pieces)
            problem = gettext(_("What arrived is not the whole file. Send the file again."))
            raise ValidationError({wrong[0]: problem})
        recording, was_new = upload_recording(actor=sender, file=File(whole, name), **fields)
    answer = {"request_sha256": request_sha256, "recording": recording, "was_new": was_new}
    receipt = UploadReceipt.objects.get_or_create(sender=sender, key=key, defaults=answer)[0]
    _drop(pieces)
    return recording, receipt.was_new


def drop_abandoned() -> None:
    cutoff = timezone.now() - _KEPT
    for stale in _uploads().filter(latest__lt=cutoff):
        _drop(UploadPiece.objects.filter(sender=stale["sender"], key=stale["key"]))
    UploadReceipt.objects.filter(created_at__lt=cutoff).delete()


def _uploads() -> Any:
    return UploadPiece.objects.values("sender", "key").annotate(latest=Max("created_at"))


def _held_bytes(pieces: QuerySet[UploadPiece]) -> int:
    return pieces.aggregate(end=Max("end", default=0))["end"]


def _read(pieces: QuerySet[UploadPiece], start: int, end: int) -> bytes:
    parts = []
    for piece in pieces.filter(end__gt=start, end__lt=end + LARGEST_BYTES).order_by("end"):
        first = piece.end - len(piece.data)
        parts.append(bytes(piece.data[max(start - first, 0) : max(end - first, 0)]))
    return b"".join(parts)


def _truncate(pieces: QuerySet[UploadPiece], offset: int) -> None:
    if cut := pieces.filter(end__gt=offset).order_by("end").first():
        _drop(pieces.filter(end__gt=cut.end))
        if kept := bytes(cut.data)[: offset - cut.end]:
            pieces.filter(pk=cut.pk).update(end=offset, data=kept)
        else:
            cut.delete()


def _drop(pieces: QuerySet[UploadPiece]) -> None:
    """Delete them last first, each in its own transaction, so that no write waits for them all."""
    for pk in list(pieces.order_by("-end").values_list("pk", flat=True)):
        UploadPiece.objects.filter(pk=pk).delete()


def _describe(file: IO[bytes]) -> dict[str, object]:
    whole, blocks = hashlib.sha256(), hashlib.sha256()
    size_bytes = file.tell()
    file.seek(0)
    for block in iter(partial(file.read, LARGEST_BYTES), b""):
        whole.update(block)
        blocks.update(hashlib.sha256(block).digest())
    file.seek(0)
    return {
        "size_bytes": size_bytes,
        "sha256": whole.hexdigest(),
        "blocks_sha256": blocks.hexdigest(),
    }
