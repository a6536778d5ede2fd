"""Writing a backup while the clinic runs."""

import contextlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.models import FileField
from django.utils import timezone

from telehealth.backup import FORMAT_VERSION, BackupError, rows
from telehealth.backup.encryption import SHORTEST_PASSPHRASE, Encrypting


def write_backup(path: Path, passphrase: str = "") -> tuple[int, list[str]]:
    """Returns the number of files saved, and those that rows name but the storage lacks."""
    if path.exists():
        raise BackupError(f"{path} exists. Choose another name.")
    if 0 < len(passphrase) < SHORTEST_PASSPHRASE:
        raise BackupError(f"A passphrase needs at least {SHORTEST_PASSPHRASE} characters.")
    with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".part", delete=False) as draft:
        try:
            target: Any = Encrypting(draft, passphrase) if passphrase else nullcontext(draft)
            with target as file, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                # Rows first: a file is stored before the row that names it, so none is missed.
                named = _save_rows(archive)
                saved = _save_files(archive)
                for pattern in ("secret-key", "demo-*"):
                    for secret in (settings.DATA_DIR / "secrets").glob(pattern):
                        archive.write(secret, f"secrets/{secret.name}")
            draft.flush()
            os.fsync(draft.fileno())
            os.replace(draft.name, path)
        finally:
            Path(draft.name).unlink(missing_ok=True)
    return len(saved), sorted(named - saved)


def _save_rows(archive: ZipFile) -> set[str]:
    named: set[str] = set()
    with _snapshot():
        loader = MigrationLoader(connection)
        applied = sorted(loader.applied_migrations)
        if not applied:
            raise BackupError("The database is empty. Check AURICLE_DATA_DIR and the database.")
        if set(applied) - set(loader.graph.nodes):
            raise BackupError("The database belongs to a newer Auricle. Back it up with that one.")
        manifest = {"format": FORMAT_VERSION, "made_at": str(timezone.now()), "migrations": applied}
        archive.writestr("manifest.json", json.dumps(manifest))
        for model in rows.models_at(applied):
            with archive.open(f"rows/{model._meta.label_lower}", "w", force_zip64=True) as table:
                table.writelines(rows.dump(model))
            for field in model._meta.concrete_fields:
                if isinstance(field, FileField):
                    named.update(
                        filter(None, model._base_manager.values_list(field.name, flat=True))
                    )
    return named


@contextlib.contextmanager
def _snapshot() -> Iterator[None]:
    """One moment's view of every table, which holds up no writer."""
    connection.ensure_connection()
    if connection.vendor == "sqlite":
        connection.transaction_mode = "DEFERRED"  # type: ignore[attr-defined]
    with transaction.atomic():
        if connection.vendor == "postgresql":
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield


def _save_files(archive: ZipFile) -> set[str]:
    saved = set()
    for name in _stored_names(""):
        with contextlib.suppress(FileNotFoundError):  # erased since it was listed
            member = ZipInfo(f"files/{name}")  # not deflated: sound barely compresses
            with (
                default_storage.open(name) as source,
                archive.open(member, "w", force_zip64=True) as copy,
            ):
                shutil.copyfileobj(source, copy)
            saved.add(name)
    return saved


def _stored_names(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in files)
    for name in folders:
        yield from _stored_names(f"{folder}{name}/")
