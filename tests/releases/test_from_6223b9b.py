"""Upgrading a clinic that has work waiting, and that release's faults in its data."""

import contextlib
import sqlite3
import tarfile

import psycopg
import pytest

from telehealth.serving.embedded_redis import free_port
from tests.hospital.layout import auricle, clean_environment
from tests.releases.conftest import release_folder
from tests.stack import eventually, serving
from tests.telehealth.test_file_modes import open_to_others

pytestmark = pytest.mark.timeout(600)

_AS_IT_WAS_LEFT = """
UPDATE recordings_analysis SET status = 'queued', result = NULL WHERE status = 'poor_signal';
UPDATE recordings_analysis SET status = 'running', attempts = 1, result = NULL
    WHERE recording_id IN (SELECT id FROM recordings_recording WHERE kind = 'fit');
UPDATE studies_export SET status = 'running', attempts = 1, tables = '', everything = '';
UPDATE studies_pairscore SET status = 'queued';
UPDATE desk_notification SET emailed_at = NULL, created_at = datetime()
    WHERE kind = 'exam_requested';
INSERT INTO privacy_doomedfile (name) VALUES ('doomed.wav');
INSERT INTO privacy_datacopy (id, person_id, status, attempts, file, size_bytes, created_at)
    SELECT id, id, 'waiting', 0, '', 0, datetime() FROM accounts_user WHERE role = 'guest';

-- An account that is switched off, with its token.
UPDATE accounts_user SET is_active = 0 WHERE role = 'guest';
-- The unit's token dates from a borrower who has been erased.
INSERT INTO audit_auditevent (at, action, patient_id, object_id)
    SELECT datetime(), 'device.lend', id, id FROM devices_unit;
INSERT INTO audit_auditevent (at, action, patient_id, object_id)
    SELECT datetime(created_at, '+1 minute'), 'person.erase', unit_id, '' FROM hardware_devicetoken;
-- A flag that analysing again dropped before anyone had seen it.
INSERT INTO recordings_analysis (id, recording_id, status, options, progress, step, attempts,
        alive_at, result, is_flagged, raw_sound, sound, "table", plots, created_at)
    SELECT id, id, 'ok', '{}', 1, '', 1, created_at, '{}', 1, '', '', '', '', '2020-01-01 00:00:00'
    FROM recordings_recording WHERE kind = 'chest' AND reviewed_at IS NULL;
-- A result that was signed, and then marked as unread.
UPDATE recordings_recording SET reviewed_at = NULL WHERE kind = 'aog';
"""


@pytest.fixture
def old_folder(tmp_path):
    folder = tmp_path / "old"
    with tarfile.open(release_folder("6223b9b") / "data.tar.gz") as archive:
        archive.extractall(folder, filter="tar")
    folder.chmod(0o755)
    (folder / "files" / "doomed.wav").write_bytes(b"sound")
    with contextlib.closing(sqlite3.connect(folder / "auricle.sqlite3")) as database:
        database.executescript(_AS_IT_WAS_LEFT)
    return folder


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_waiting_jobs_run_and_what_the_faults_left_is_mended(
    request, old_folder, tmp_path, database
):
    folder, url = old_folder, ""
    if database == "postgresql":
        folder, url, backup = (
            tmp_path / "new",
            request.getfixturevalue("postgres_url"),
            tmp_path / "backup.zip",
        )
        done = auricle("backup", backup, environment=clean_environment(DATA_DIR=old_folder))
        assert (done.returncode, backup.stat().st_mode & 0o777) == (0, 0o600), done.stderr
        done = auricle(
            "restore",
            "--keep-tokens",
            backup,
            environment=clean_environment(DATA_DIR=folder, DATABASE_URL=url),
        )
        assert done.returncode == 0, done.stderr

    def column(query):
        connection = psycopg.connect(url) if url else sqlite3.connect(folder / "auricle.sqlite3")
        with contextlib.closing(connection):
            return [value for (value,) in connection.execute(f"SELECT {query}").fetchall()]

    clinic = {"DATA_DIR": folder, "DATABASE_URL": url, "PORT": free_port(), "REDIS_URL": ""}
    with serving(tmp_path / "log", WORKERS=1, **clinic):
        eventually(lambda: not column("name FROM core_job WHERE status <> 'failed'"), 240)
        assert open_to_others(folder) == set()
    assert column("error FROM core_job") == []
    assert set(column("status FROM recordings_analysis")) == {"ok", "poor_signal"}
    for table in ("studies_export", "privacy_datacopy"):
        assert column(f"status FROM {table}") == ["ready"]
    assert not {"queued", "running"} & set(column("status FROM studies_pairscore"))
    assert not (folder / "files" / "doomed.wav").exists()
    (letter,) = (
        path.read_text() for path in folder.glob("mail/*") if "a new message" in path.read_text()
    )
    assert "To: patient@fixture.example" in letter

    holders = column("role FROM accounts_user u JOIN accounts_apitoken t ON t.user_id = u.id")
    assert sorted(holders) == ["admin", "cardiologist", "patient"]
    assert column("id FROM hardware_devicetoken WHERE revoked_at IS NULL") == []
    newest = "FROM recordings_recording r JOIN recordings_analysis a ON a.id = r.analysis_id"
    assert column(f"kind {newest} WHERE is_flagged AND reviewed_at IS NULL") == ["chest"]
    assert sorted(column("kind FROM recordings_recording WHERE was_read")) == [
        "aog",
        "chest",
        "ear",
    ]
