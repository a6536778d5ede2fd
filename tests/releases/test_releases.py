"""Every release's data opens here, and its routes, replies and flags hold."""

import runpy
import subprocess
import sys
import tarfile

import pytest
from django.conf import settings

from tests.conftest import ROOT
from tests.hospital.layout import clean_environment

pytestmark = pytest.mark.timeout(900)


def test_its_data_folder_its_backup_and_its_flags(release):
    done = subprocess.run(
        [sys.executable, release / "check.py"], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_its_backup_on_postgresql(release, postgres_url, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    check = runpy.run_path(str(release / "check.py"))
    check["ENVIRONMENT"]["AURICLE_DATABASE_URL"] = postgres_url
    folder = tmp_path / "restored"
    backup = str(release / "backup.zip")
    done = check["auricle"]("restore", "--keep-tokens", backup, AURICLE_DATA_DIR=str(folder))
    assert done.returncode == 0, done.stderr
    checks = list(check["check_data"](folder))
    assert checks
    assert [(name, fault) for name, fault in checks if fault] == []
    assert not (folder / "auricle.sqlite3").exists()


def test_its_recordings_open_as_examinations_and_in_spanish(release, tmp_path, redis_server):
    with tarfile.open(release / "data.tar.gz") as archive:
        archive.extractall(tmp_path, filter="tar")
    environment = clean_environment(DATA_DIR=tmp_path, REDIS_URL=settings.REDIS_URL)
    done = subprocess.run(
        [sys.executable, "-m", "tests.releases.opening"],
        cwd=ROOT,
        env=environment | {"DJANGO_SETTINGS_MODULE": "telehealth.settings"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
