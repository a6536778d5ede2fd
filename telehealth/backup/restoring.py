"""Restoring a backup into an empty clinic.

The tables are built as they were when it was made, filled, and then migrated forward. So an old
backup opens in a new release by the same migrations that a running clinic goes through.
"""

import io
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import IO
from uuid import UUID
from zipfile import BadZipFile, ZipFile

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from telehealth import environment
from telehealth.accounts.authenticators import reseal_authenticators
from telehealth.accounts.models import User
from telehealth.backup import FORMAT_VERSION, BackupError, reviving, rows
from telehealth.backup.encryption import MAGIC, Decrypting
from telehealth.privacy.erasure import ERASED_LIST


@dataclass(frozen=True)
class Restored:
    made_at: datetime
    files: int
    tokens_ended: int
    erased_again: int


def restore_backup(
    path: Path,
    passphrase: str = "",
    *,
    keep_tokens: bool = False,
    erasures_from: Path | None = None,
) -> Restored:
    """Restore it, end its tokens, and erase again everyone who is known to have been erased.

    `erasures_from` is the clinic's last data folder, or a later backup.
    """
    erased = _erased_in(erasures_from, passphrase) if erasures_from else set()
    if (settings.DATA_DIR / ERASED_LIST).exists():
        erased |= reviving.erased_in_folder(settings.DATA_DIR)
    with _opened(path, passphrase) as archive:
        migrations = _checked_migrations(archive)
        made_at = datetime.fromisoformat(json.loads(archive.read("manifest.json"))["made_at"])
        _build_tables(migrations)
        files = _restore_files(archive)
        _restore_rows(archive, migrations)
    # The generated key is now the backup's, and what is sealed from here on must be sealed with it.
    settings.SECRET_KEY = environment.secret_key()
    call_command("migrate", verbosity=0)
    reseal_authenticators(Authenticator)
    tokens_ended = 0 if keep_tokens else reviving.end_tokens()
    return Restored(made_at, files, tokens_ended, reviving.erase_again(erased))


def _erased_in(source: Path, passphrase: str) -> set[UUID]:
    if source.is_dir():
        return reviving.erased_in_folder(source)
    with _opened(source, passphrase) as archive:
        return reviving.erased_in_backup(archive)


@contextmanager
def _opened(path: Path, passphrase: str) -> Iterator[ZipFile]:
    try:
        with path.open("rb") as file, ZipFile(_plain(file, passphrase)) as archive:
            yield archive
    except (BadZipFile, zlib.error, EOFError, KeyError) as error:
        raise BackupError(f"{path} is damaged, or is not an Auricle backup: {error}") from error


def _plain(file: IO[bytes], passphrase: str) -> IO[bytes]:
    if file.read(len(MAGIC)) != MAGIC:
        return file
    if not passphrase:
        raise BackupError("The backup is encrypted. Give its passphrase with --passphrase-file.")
    return io.BufferedReader(Decrypting(file, passphrase))


def _checked_migrations(archive: ZipFile) -> list[rows.Migration]:
    manifest = json.loads(archive.read("manifest.json"))
    migrations = [(app, name) for app, name in manifest["migrations"]]
    known = MigrationExecutor(connection).loader.graph.nodes
    if manifest["format"] > FORMAT_VERSION or set(migrations) - set(known):
        raise BackupError("The backup was made by a newer Auricle. Upgrade, and restore it then.")
    if damaged := archive.testzip():
        raise BadZipFile(f"wrong checksum for {damaged}")
    for name in archive.namelist():
        if ".." in PurePosixPath(name).parts or "//" in name:
            raise BadZipFile(f"the name {name} leads outside it")
    return migrations


def _build_tables(migrations: list[rows.Migration]) -> None:
    executor = MigrationExecutor(connection)
    in_use = User._meta.db_table in connection.introspection.table_names() and User.objects.exists()
    if in_use or set(executor.loader.applied_migrations) - set(migrations):
        raise BackupError(
            "The database is in use, and a restore overwrites nothing. "
            "Restore into a new data folder or a new, empty database."
        )
    leaves = {
        migration
        for migration in migrations
        if not any(
            child.key in migrations and child.key[0] == migration[0]
            for child in executor.loader.graph.node_map[migration].children
        )
    }
    executor.migrate(sorted(leaves))


def _restore_files(archive: ZipFile) -> int:
    count = 0
    for member in archive.infolist():
        part, _, name = member.filename.partition("/")
        if part == "secrets":
            (settings.DATA_DIR / part).mkdir(mode=0o700, exist_ok=True)
            (settings.DATA_DIR / part / name).touch(mode=0o600)
            (settings.DATA_DIR / part / name).write_bytes(archive.read(member))
        elif part == "files":
            count += 1
            if default_storage.exists(name):  # an earlier try, or the same bucket
                if default_storage.size(name) == member.file_size:
                    continue
                default_storage.delete(name)
            with archive.open(member) as content:
                default_storage.save(name, File(content))
    return count


@transaction.atomic
def _restore_rows(archive: ZipFile, migrations: list[rows.Migration]) -> None:
    models = rows.models_at(migrations)
    with connection.cursor() as cursor:
        for model in models:
            if model._base_manager.exists():  # rows that migrating adds are in the backup too
                cursor.execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")
            with archive.open(f"rows/{model._meta.label_lower}") as lines:
                rows.load(model, lines)
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
