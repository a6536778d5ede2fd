"""A real disk that fills: a small file system in a mount namespace of the server's own."""

import contextlib
import errno
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from telehealth.serving.embedded_redis import free_port
from tests.conftest import skip_outside_ci
from tests.hospital.faults import PRIVATE
from tests.hospital.layout import clean_environment, demo_passwords
from tests.hospital.people import Person, send_frames, send_until_stored
from tests.stack import ROOT, eventually
from tests.telehealth.samples import chest_wav
from tests.telehealth.sockets import closing


@contextlib.contextmanager
def serving_on_a_small_disk(disk, log, port):
    script = 'mount -t tmpfs -o size=48m none "$0" && exec "$@"'
    command = [sys.executable, "-m", "telehealth.cli", "serve", "--demo"]
    environment = clean_environment(DATA_DIR=disk / "data", PORT=port, WORKERS=1, DISK_RESERVE_MB=4)
    with log.open("w") as output:
        process = subprocess.Popen(
            [*PRIVATE, "sh", "-c", script, disk, *command],
            cwd=ROOT,
            env=environment | {"TMPDIR": str(disk)},
            stdout=output,
            stderr=output,
        )
    try:
        eventually(lambda: process.poll() is not None or "is running" in log.read_text(), 240)
        assert process.poll() is None, log.read_text()
        yield Path(f"/proc/{process.pid}/root{disk}")
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)
        print(log.read_text())


def fill(path):
    with pytest.raises(OSError, match=f"Errno {errno.ENOSPC}"), path.open("wb", 0) as file:
        file.writelines(bytes(4096) for _ in range(1 << 14))


@pytest.mark.timeout(600)
def test_a_full_disk_is_named_and_loses_nothing_acknowledged(tmp_path):
    if sys.platform != "linux" or subprocess.run([*PRIVATE, "true"]).returncode:
        skip_outside_ci("This system allows no private mount namespace.")
    (tmp_path / "disk").mkdir()
    log, port = tmp_path / "log", free_port()
    with serving_on_a_small_disk(tmp_path / "disk", log, port) as disk:
        url, passwords = f"http://127.0.0.1:{port}", demo_passwords(log.read_text())
        patient, cardiologist = (
            Person.logged_in(url, role, passwords[role]) for role in ("patient", "cardiologist")
        )
        for row in patient.http.get("recordings/").json()["results"]:
            patient.result(row["id"])
        recording = patient.begin_stream()
        with patient.socket(f"recordings/{recording}/stream/") as sending:
            send_until_stored(sending, 0, 10)
            cardiologist.annotate(recording, "before").raise_for_status()
            fill(disk / "filler")
            for content in (chest_wav(1), chest_wav(1, duration_s=8) + bytes(3 << 20)):
                refused = patient.upload(content)
                assert refused.status_code == 507
                assert "disk is full" in refused.json()["detail"]
            send_frames(sending, 10, 70)
            assert closing(sending)[0] == 1013
        (disk / "filler").write_bytes(b"")
        patient.finish_stream(recording, 10)
        assert patient.result(recording)["status"] == "ok"
        assert cardiologist.notes(recording) == ["before"]
        assert patient.result(patient.upload(chest_wav(1)).json()["id"])["status"] == "ok"
