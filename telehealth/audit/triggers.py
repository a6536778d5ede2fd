"""Rows that the database itself refuses to change, for migrations.

SQLite drops a table's triggers when a migration rebuilds it, so such a migration must add them
again. The tests try each forbidden change, and so notice.
"""

from typing import Any

from django.db import migrations

_POSTGRESQL_FUNCTION = """
CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger AS $$
BEGIN RAISE EXCEPTION USING MESSAGE = TG_NAME, ERRCODE = 'integrity_constraint_violation'; END
$$ LANGUAGE plpgsql
"""


def refuse(event: str, table: str, *, name: str, when: str = "1 = 1") -> migrations.RunPython:
    """Make `event`, such as `DELETE`, fail with an `IntegrityError` that says `name`."""

    def add(apps: Any, editor: Any) -> None:
        trigger = f"CREATE TRIGGER {name} BEFORE {event} ON {table} FOR EACH ROW WHEN ({when})"
        if editor.connection.vendor == "sqlite":
            editor.execute(f"{trigger} BEGIN SELECT RAISE(ABORT, '{name}'); END")
        else:
            editor.execute(_POSTGRESQL_FUNCTION)
            editor.execute(f"{trigger} EXECUTE FUNCTION refuse_change()")

    def drop(apps: Any, editor: Any) -> None:
        place = "" if editor.connection.vendor == "sqlite" else f" ON {table}"
        editor.execute(f"DROP TRIGGER IF EXISTS {name}{place}")

    return migrations.RunPython(add, drop)
