"""Writing many rows while holding SQLite's one write lock for as short a time as possible.

Django's bulk methods spend most of their time in Python, inside the transaction. Here that work
is done first, and the transaction runs only the SQL.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, IntegrityError, connections, transaction
from django.db.models import AutoField, Model

_CACHE_KIB = 100_000
_ROWS_A_TURN = 5
_LOOKS_AGAIN_S = 0.1


@dataclass(frozen=True)
class Statement:
    sql: str
    rows: Sequence[Sequence[Any]]


def inserting(model: type[Model], rows: Iterable[Model]) -> Statement:
    """Prepare the rows' insertion. No signal is sent, and an automatic id is not read back."""
    database = connections[DEFAULT_DB_ALIAS]
    fields: list[Any] = [f for f in model._meta.concrete_fields if not isinstance(f, AutoField)]
    columns = ", ".join(database.ops.quote_name(field.column) for field in fields)
    values = [
        [field.get_db_prep_save(field.pre_save(row, True), database) for field in fields]
        for row in rows
    ]
    marks = ", ".join(["%s"] * len(fields))
    table = database.ops.quote_name(model._meta.db_table)
    return Statement(f"INSERT INTO {table} ({columns}) VALUES ({marks})", values)


def updating(
    model: type[Model], changes: Iterable[tuple[object, dict[str, tuple[Any, Any]]]]
) -> list[Statement]:
    """Prepare updates, each a primary key with each field's value before and after.

    A row is matched only while it still has the values from before.
    """
    database, meta = connections[DEFAULT_DB_ALIAS], model._meta
    quoted = database.ops.quote_name
    key: Any = meta.pk
    by_sql: dict[str, list[list[object]]] = {}
    for pk, values in changes:
        settings, conditions = [], [f"{quoted(key.column)} = %s"]
        new, old = [], [key.get_db_prep_save(pk, database)]
        for name, (before, after) in values.items():
            field: Any = meta.get_field(name)
            settings.append(f"{quoted(field.column)} = %s")
            new.append(field.get_db_prep_save(after, database))
            conditions.append(f"{quoted(field.column)} {'IS NULL' if before is None else '= %s'}")
            old += [] if before is None else [field.get_db_prep_save(before, database)]
        if settings:
            sql = f"UPDATE {quoted(meta.db_table)} SET {', '.join(settings)}"
            by_sql.setdefault(f"{sql} WHERE {' AND '.join(conditions)}", []).append(new + old)
    return [Statement(sql, rows) for sql, rows in by_sql.items()]


def let_others_write() -> None:
    """Pause between transactions. SQLite has no queue for its lock: a writer only looks again."""
    if connections[DEFAULT_DB_ALIAS].vendor == "sqlite":
        time.sleep(_LOOKS_AGAIN_S)


def taking_turns(keys: Iterable[UUID]) -> Iterator[UUID]:
    """Yield the keys of rows that each get a small transaction, pausing after every few."""
    for number, key in enumerate(list(keys)):
        if number and number % _ROWS_A_TURN == 0:
            let_others_write()
        yield key


def write(*statements: Statement) -> None:
    """Run them all or none. Raise `IntegrityError` if a row to update has changed or gone."""
    database = connections[DEFAULT_DB_ALIAS]
    with transaction.atomic(), database.cursor() as cursor:
        if database.vendor == "sqlite":  # or the indexes' pages spill to disk again and again
            cursor.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
        for statement in statements:
            if statement.rows:
                cursor.executemany(statement.sql, statement.rows)
                if cursor.rowcount != len(statement.rows):
                    raise IntegrityError("A row changed after its update was prepared.")
