"""Undoing what a restore would bring back to life: revoked tokens and erased people."""

import contextlib
import json
import sqlite3
from collections.abc import Iterable
from pathlib import Path
from uuid import UUID
from zipfile import ZipFile

from django.db import transaction
from django.utils import timezone

from telehealth.accounts.models import ApiToken, User
from telehealth.audit.services import audit
from telehealth.backup import BackupError
from telehealth.hardware.models import DeviceToken
from telehealth.privacy.erasure import ERASABLE_ROLES, ERASED_LIST, erase, note_erased

_ERASE = "person.erase"


@transaction.atomic
def end_tokens() -> int:
    """End every API and device token, since any may have been revoked after the backup."""
    people, devices = ApiToken.objects.all(), DeviceToken.objects.filter(revoked_at=None)
    ended = [*people.values_list("pk", flat=True), *devices.values_list("pk", flat=True)]
    for pk in ended:
        audit("token.revoke", actor=None, object_id=pk)
    people.delete()
    devices.update(revoked_at=timezone.now())
    return len(ended)


def erased_in_folder(folder: Path) -> set[UUID]:
    """Return the people whom a data folder's list, or its SQLite database, has as erased."""
    listed, database = folder / ERASED_LIST, folder / "auricle.sqlite3"
    ids = listed.read_text().split() if listed.exists() else []
    if database.exists():
        try:
            with contextlib.closing(sqlite3.connect(database)) as db:
                query = "SELECT object_id FROM audit_auditevent WHERE action = ?"
                ids += [pk for (pk,) in db.execute(query, [_ERASE])]
        except sqlite3.Error as error:
            if not listed.exists():
                raise BackupError(f"The erasures in {database} cannot be read: {error}") from error
    elif not listed.exists():
        raise BackupError(f"{folder} has neither a list of erasures nor a SQLite database.")
    return _uuids(ids)


def erased_in_backup(archive: ZipFile) -> set[UUID]:
    with archive.open("rows/audit.auditevent") as lines:
        events = map(json.loads, lines)
        return _uuids(event["object_id"] for event in events if event["action"] == _ERASE)


def erase_again(erased: set[UUID]) -> int:
    """Erase those of these people whom the backup held, and return their number."""
    note_erased(erased)
    revived = erased & set(
        User.objects.filter(role__in=ERASABLE_ROLES).values_list("pk", flat=True)
    )
    for pk in revived:
        erase(actor=None, person=User.objects.get(pk=pk))
    return len(revived)


def _uuids(texts: Iterable[str]) -> set[UUID]:
    found = set()
    for text in texts:
        with contextlib.suppress(ValueError):  # a line that a full disk cut short
            found.add(UUID(text))
    return found
