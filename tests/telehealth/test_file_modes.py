"""Who on the machine can read the data folder. tests/releases does it on a running upgrade."""

import os
import stat
import subprocess
import sys

import pytest

from tests.stack import ROOT

WRITING = """
import django; django.setup()
from django.core import mail
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
connection.cursor().execute("CREATE TABLE made (here)")
default_storage.save("recordings/new/original.wav", ContentFile(b"sound"))
mail.send_mail("Subject", "A link", None, ["someone@test.example"])
"""


def open_to_others(folder):
    paths = (folder, *folder.rglob("*"))
    return {str(path.relative_to(folder)) for path in paths if path.stat().st_mode & 0o077}


@pytest.mark.parametrize(("mode", "left_open"), [(0o755, set()), (0o777 | stat.S_ISVTX, {"."})])
def test_what_was_there_and_what_is_new_are_the_owners_alone(tmp_path, mode, left_open):
    old = tmp_path / "files" / "recordings" / "old"
    old.mkdir(parents=True)
    for file in (old / "original.wav", tmp_path / "auricle.sqlite3"):
        file.touch()
    for path in tmp_path.rglob("*"):
        path.chmod(0o755)
    tmp_path.chmod(mode)  # with the sticky bit it is shared, as /tmp is
    variables = {"AURICLE_DATA_DIR": str(tmp_path), "AURICLE_DATABASE_URL": ""}
    environment = os.environ | variables | {"DJANGO_SETTINGS_MODULE": "telehealth.settings"}
    subprocess.run(
        [sys.executable, "-c", WRITING], cwd=ROOT, env=environment, umask=0o022, check=True
    )
    assert list(tmp_path.glob("mail/*"))
    assert open_to_others(tmp_path) == left_open
