"""A restore brings back neither a token nor an erased person without saying so."""

import contextlib
import sqlite3
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.hospital.layout import auricle, clean_environment
from tests.releases.conftest import release_folder

pytestmark = pytest.mark.timeout(600)

ERASE = """
from telehealth.accounts.models import User
from telehealth.privacy.erasure import erase
erase(actor=None, person=User.objects.get(email="patient@fixture.example"))
"""
LIVE = (
    "accounts_apitoken",
    "hardware_devicetoken WHERE revoked_at IS NULL",
    "accounts_user WHERE email = 'patient@fixture.example'",
)


def test_tokens_end_and_later_erasures_are_applied_again(tmp_path):
    backup = release_folder("e3b96a2") / "backup.zip"

    def restore(name, *flags):
        folder = tmp_path / name
        done = auricle("restore", backup, *flags, environment=clean_environment(DATA_DIR=folder))
        assert done.returncode == 0, done.stderr
        with contextlib.closing(sqlite3.connect(folder / "auricle.sqlite3")) as database:
            found = [database.execute(f"SELECT 1 FROM {rows}").fetchone() for rows in LIVE]
        return done.stdout, [bool(row) for row in found]

    said, alive = restore("first", "--keep-tokens")
    assert alive == [True, True, True]
    assert "Anyone erased since then is back" in said
    first = clean_environment(DATA_DIR=tmp_path / "first")
    subprocess.run(
        [sys.executable, "manage.py", "shell", "-c", ERASE], cwd=ROOT, env=first, check=True
    )
    assert auricle("backup", tmp_path / "later.zip", environment=first).returncode == 0

    said, alive = restore("second", "--erasures-from", tmp_path / "later.zip")
    assert (alive, "People erased again: 1." in said) == ([False, False, False], True)
    for lost in (tmp_path / "first").glob("auricle.sqlite3*"):
        lost.unlink()
    assert restore("first")[1] == [False, False, False]
