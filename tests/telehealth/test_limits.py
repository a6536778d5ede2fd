"""Rate limits, quotas, checks of settings and what the log leaves out."""

import json
import logging
import sys

import pytest
from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage

from telehealth.core import throttling
from telehealth.core.checks import check_settings
from telehealth.monitoring.logs import JsonFormatter
from telehealth.recordings.models import Recording
from telehealth.recordings.streaming.store import start_stream
from tests.stack import client_for
from tests.telehealth.samples import chest_wav, uploaded


def test_pages_and_the_api_share_one_allowance_for_each_person(cast, settings, monkeypatch):
    settings.REQUESTS_PER_MINUTE = 3
    now = [600.0]
    monkeypatch.setattr(throttling, "time", type("Clock", (), {"time": lambda: now[0]}))
    client = client_for(cast.patient)
    answers = [client.get(path) for path in ("/", "/api/v1/recordings/") * 3]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429, 429, 429]
    assert {answer["Retry-After"] for answer in answers[3:]} == {"60"}
    assert b"too many requests" in answers[4].content
    assert client_for(cast.other_patient).get("/").status_code == 200
    now[0] += 60
    assert client.get("/").status_code == 200


def test_a_full_record_refuses_the_next_file_and_keeps_none_of_it(cast, settings):
    settings.PATIENT_QUOTA_MB = 1
    uploaded(cast.patient, chest_wav() + bytes(900_000))
    with pytest.raises(ValidationError, match="limit of 1 MB"):
        uploaded(cast.patient, chest_wav() + bytes(123_456))
    assert Recording.objects.count() == 1
    sizes = {path.stat().st_size for path in default_storage.base_location.rglob("original*")}
    assert len(chest_wav()) + 123_456 not in sizes
    assert uploaded(cast.other_patient, chest_wav() + bytes(123_456))


def test_open_streams_are_limited(cast):
    details = {"actor": cast.patient, "patient": cast.patient, "rate_hz": 8000, "channels": 1}
    for _ in range(8):
        start_stream(kind="ear", **details)
    with pytest.raises(ValidationError, match="still open"):
        start_stream(kind="ear", **details)


def test_the_last_of_the_disk_takes_no_new_recording(cast, settings):
    settings.DISK_RESERVE_MB = 1 << 40
    with pytest.raises(ValidationError, match="almost full"):
        uploaded(cast.patient)


@pytest.mark.parametrize(
    ("name", "value", "named"),
    [
        ("PUBLIC_URL", "heart.example", "AURICLE_PUBLIC_URL"),
        ("TURN_URLS", ["turn:127.0.0.1"], "AURICLE_TURN_SECRET"),
        ("TURN_RELAY_ONLY", True, "AURICLE_TURN_URLS"),
    ],
)
def test_a_bad_setting_is_explained(settings, name, value, named):
    assert not check_settings()
    setattr(settings, name, value)
    (fault,) = check_settings()
    assert named in fault.msg


def test_settings_that_would_expose_patients_are_refused(settings):
    provider = {"settings": {"server_url": "http://login.example"}}
    settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [provider]}}
    settings.DEBUG, settings.PUBLIC_URL = True, "https://heart.example"
    named = [fault.msg.split()[0] for fault in check_settings()]
    assert named == ["AURICLE_DEBUG", "AURICLE_OIDC_ISSUER"]


def test_a_log_line_leaves_out_arguments_addresses_and_exception_text():
    try:
        raise KeyError("Test Patient")
    except KeyError:
        arguments = ("/invite/one-time-link/", 500)
        record = logging.LogRecord(
            "django.request",
            logging.ERROR,
            "",
            0,
            "a@test.example %s %d",
            arguments,
            sys.exc_info(),
        )
    line = json.loads(JsonFormatter().format(record))
    assert line["message"] == "[hidden] [hidden] 500"
    assert line["exception"] == "builtins.KeyError"
    assert line["frames"][0].startswith(f"{__name__}.test_a_log_line")
    assert "Test Patient" not in str(line)
