"""Schemathesis, against our own schema and server, as each role and on real objects."""

import subprocess
import sys

import pytest

from telehealth.accounts.api_tokens import create_token
from telehealth.hardware import services as hardware
from telehealth.recordings.annotating import add_annotation
from tests.stack import client_for, eventually
from tests.telehealth.access.world import live_objects


def configuration(ids):
    """Half-guessed ids would only ever be answered with 404."""
    return "".join(
        f'[[operations]]\ninclude-path-regex = "^/api/v1/{prefix}/.id"\n'
        f'parameters = {{ "path.id" = "{pk}" }}\n'
        for prefix, pk in ids.items()
    )


@pytest.mark.timeout(600)
@pytest.mark.parametrize(
    ("role", "paths"),
    [
        ("patient", "earbuds|recordings|devices|calibrations|me|artery|tape"),
        ("cardiologist", "analyses|annotations|patients|reports|visits|recordings/.id"),
        ("device", "device/"),
    ],
)
def test_no_request_causes_a_server_error(stack, cast, tmp_path, role, paths):
    made = live_objects(cast)
    recording = made["recording"]
    eventually(lambda: recording.analyses.get().result)
    recording.refresh_from_db()
    note = add_annotation(actor=cast.cardiologist, recording=recording, onset_s=1, label="note")
    ids = {
        "recordings": recording.pk,
        "analyses": recording.analysis_id,
        "annotations": note.pk,
        "patients": cast.patient.pk,
        "visits": made["visit"].pk,
        "devices": made["unit"].pk,
    }
    (tmp_path / "schemathesis.toml").write_text(configuration(ids))
    token = (
        hardware.create_token(actor=None, unit=made["unit"])
        if role == "device"
        else create_token(user=getattr(cast, role), name="test")
    )
    (tmp_path / "schema.yaml").write_text(client_for(None).get("/api/v1/schema/").text)
    command = [
        *(sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"),
        *("run", "schema.yaml", "--url", stack.url, "--header", f"Authorization: Bearer {token}"),
        *("--include-path-regex", paths, "--checks", "not_a_server_error", "--seed", "1"),
        *("--phases", "fuzzing", "--max-examples", "12", "--suppress-health-check", "all"),
        *("--generation-database", "none", "--request-timeout", "60", "--no-shrink"),
    ]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
