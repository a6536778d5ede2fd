import contextlib
import os
from pathlib import Path
from unittest import mock

import pytest
from django.db import OperationalError
from django.db.backends.base.operations import BaseDatabaseOperations
from django.db.backends.sqlite3.base import DatabaseOperations

from tests.postgres import postgres_programs, running_postgres

pytest_plugins = ["tests.stack"]

ROOT = Path(__file__).resolve().parent.parent


def skip_outside_ci(reason):
    """Skip for a missing part, except in CI, where every test must run."""
    if os.environ.get("CI"):
        pytest.fail(f"{reason} CI must run this test.")
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public recordings."""
    folder = Path(os.environ.get("AURICLE_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        skip_outside_ci(f"The public recordings are not in {folder}; set AURICLE_TEST_DATA.")
    return folder


@pytest.fixture(scope="session", autouse=True)
def flushable_audit():
    """Between tests SQLite empties each table by DELETE, which the audit's trigger refuses."""
    sql_flush = DatabaseOperations.sql_flush

    def around_trigger(self, *args, **kwargs):
        name = "audit_is_never_deleted"
        with self.connection.cursor() as cursor:
            (create,) = cursor.execute(
                "SELECT sql FROM sqlite_master WHERE name = %s", [name]
            ).fetchone()
        return [f"DROP TRIGGER {name}", *sql_flush(self, *args, **kwargs), create]

    with mock.patch.object(DatabaseOperations, "sql_flush", around_trigger):
        yield


@pytest.fixture(scope="session", autouse=True)
def retried_flush():
    """On PostgreSQL, emptying the tables can deadlock with a worker that is still finishing."""
    flush = BaseDatabaseOperations.execute_sql_flush

    def retried(self, statements):
        for _ in range(5):
            with contextlib.suppress(OperationalError):
                return flush(self, statements)
        return flush(self, statements)

    with mock.patch.object(BaseDatabaseOperations, "execute_sql_flush", retried):
        yield


@pytest.fixture(scope="session")
def has_postgres():
    if not postgres_programs():
        skip_outside_ci("PostgreSQL's initdb is not installed.")


@pytest.fixture(scope="session")
def django_db_modify_db_settings(request):
    """Each test process has a database to itself already, so its name needs no suffix."""
    if url := os.environ["AURICLE_DATABASE_URL"]:
        request.getfixturevalue("has_postgres")
        with running_postgres(url):
            yield
    else:
        yield


def pytest_collection_modifyitems(config, items):
    """The run on PostgreSQL leaves out the tests that use no database, and a few slow ones."""
    if os.environ.get("AURICLE_TEST_POSTGRES"):
        uses = {"db", "transactional_db"}
        kept = [i for i in items if uses & {*i.fixturenames} or i.get_closest_marker("django_db")]
        kept = [item for item in kept if not item.get_closest_marker("sqlite_only")]
        config.hook.pytest_deselected(items=[item for item in items if item not in kept])
        items[:] = kept
