"""Authenticator secrets through an upgrade, an encrypted backup and a change of key."""

import contextlib
import json
import os
import sqlite3
import subprocess
import sys
import tarfile

import pytest

from tests.conftest import ROOT
from tests.hospital.layout import auricle, clean_environment
from tests.releases.conftest import release_folder

pytestmark = pytest.mark.timeout(600)

SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
READ = """
from allauth.mfa.models import Authenticator
from allauth.mfa.utils import decrypt
stored = Authenticator.objects.get(pk=99).data["secret"]
print(stored[:7], decrypt(stored))
"""


def stored_and_opened(environment):
    command = [sys.executable, "manage.py", "shell", "--no-imports", "-c", READ]
    ended = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    return ended.stdout.split()


def test_an_old_secret_is_sealed_and_survives_every_move(tmp_path):
    with tarfile.open(release_folder("6223b9b") / "data.tar.gz") as archive:
        archive.extractall(tmp_path / "old", filter="tar")
    with contextlib.closing(sqlite3.connect(tmp_path / "old" / "auricle.sqlite3")) as database:
        database.execute(
            "INSERT INTO mfa_authenticator (id, type, data, created_at, user_id) "
            "SELECT 99, 'totp', ?, datetime(), id FROM accounts_user WHERE role = 'guest'",
            [json.dumps({"secret": SECRET})],
        )
        database.commit()
    (tmp_path / "old" / "files" / "long.wav").write_bytes(os.urandom(3 << 20))
    old, new = (clean_environment(DATA_DIR=tmp_path / name) for name in ("old", "new"))
    keyed = clean_environment(DATA_DIR=tmp_path / "keyed", SECRET_KEY="k" * 50)
    for name, text in (("right", "a long enough phrase\n"), ("wrong", "another long phrase")):
        (tmp_path / name).write_text(text)

    def run(command, file, environment, phrase="right"):
        flag = ("--passphrase-file", tmp_path / phrase) if phrase else ()
        return auricle(command, tmp_path / file, *flag, environment=environment)

    assert run("backup", "1", old).returncode == 0
    whole = (tmp_path / "1").read_bytes()
    assert b"manifest.json" not in whole
    assert "is encrypted" in run("restore", "1", new, phrase=None).stderr
    assert "passphrase is wrong" in run("restore", "1", new, phrase="wrong").stderr
    (tmp_path / "cut").write_bytes(whole[: 43 + 2 * ((1 << 20) + 16)])
    assert "cut short" in run("restore", "cut", new).stderr

    assert run("restore", "1", new).returncode == 0
    assert (tmp_path / "new" / "files" / "long.wav").stat().st_size == 3 << 20
    assert stored_and_opened(new) == ["sealed:", SECRET]
    assert run("backup", "2", new, phrase=None).returncode == 0
    assert run("restore", "2", keyed, phrase=None).returncode == 0
    (tmp_path / "keyed" / "secrets" / "secret-key").unlink()  # as on another of its machines
    assert stored_and_opened(keyed) == ["sealed:", SECRET]
