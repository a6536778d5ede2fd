import json
import re
from datetime import timedelta
from ipaddress import ip_network

import pytest
from django.utils import timezone

from telehealth.accounts.api_tokens import create_token
from telehealth.core.models import Job
from telehealth.webhooks.addresses import refusal
from tests.conftest import ROOT
from tests.loopback import web_server
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs, run_to_the_end
from tests.telehealth.reporting import signed
from tests.telehealth.results import with_result


def documented():
    """The functions of the worked example."""
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    exec(code, names := {})
    return names


def test_the_worked_example(stack, cast):
    example = documented()
    details = {"name": "Test Referred", "email": "r@test.example", "record_number": "A-1001"}
    with stack.http(cast.cardiologist) as api:
        asked = [example["refer"](api, details, "Palpitations") for _ in range(2)]
        patient = type(cast.patient).objects.get(record_number="A-1001")
        assert patient.clinical_summary.referred_for == "Palpitations"
        still_open = api.get("/api/v1/exam-requests/", params={"state": "open"}).json()["results"]
        assert still_open == asked[1:]
        report = signed(cast.cardiologist, patient)
        event = {"type": "report.signed", "data": {"report": str(report.pk)}}
        assert example["fetch_report"](api, event).startswith(b"%PDF")


def test_webhooks_are_signed_hold_only_ids_and_are_tried_again(cast, settings):
    received, admin = [], client_for(cast.admin)

    def answer(path, headers, body):
        received.append((headers, body))
        return (503 if len(received) == 1 else 200), {}

    with web_server(answer) as port:
        form = {"url": f"http://127.0.0.1:{port}/hook", "topics": ["result", "report", "urgent"]}
        secret = admin.post("/webhooks/", form).context["secret"]
        with_result(cast.patient)
        run_jobs("webhooks.")
        assert ("not public" in admin.get("/webhooks/").text, received) == (True, [])

        settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1/32")]
        signed(
            cast.cardiologist,
            cast.patient,
            recording=with_result(cast.patient, {"heart_rate_bpm": 32}),
        )
        run_to_the_end("webhooks.")
    verified = documented()["verified"]
    events = {headers["webhook-id"]: verified(secret, headers, body) for headers, body in received}
    assert sorted(event["type"] for event in events.values()) == [
        "report.signed",
        "result.ready",
        "urgent.raised",
    ]
    assert len(received) == 4
    assert all(
        re.fullmatch("[0-9a-f-]{36}", value)
        for one in events.values()
        for value in one["data"].values()
    )
    assert not Job.objects.filter(name="webhooks.deliver", status="waiting").exists()
    with pytest.raises(ValueError, match="signature"):
        verified(secret, received[0][0], received[0][1] + b" ")


def test_which_addresses_a_webhook_may_go_to(settings):
    settings.WEBHOOK_NETWORKS = [ip_network("10.1.0.0/16")]
    inward = (
        "127.0.0.1",
        "::1",
        "10.2.0.1",
        "169.254.0.1",
        "::ffff:10.2.0.1",
        "0.0.0.0",
        "224.0.0.1",
    )
    assert [address for address in inward if not refusal(address, "https")] == []
    assert (refusal("10.1.0.1", "http"), refusal("1.2.3.4", "https")) == ("", "")
    assert "https" in refusal("1.2.3.4", "http")


def test_a_token_can_be_read_only_and_can_expire(cast):
    secret = create_token(user=cast.cardiologist, name="test", is_read_only=True, lasts_days=1)
    client, headers = client_for(None), {"Authorization": f"Bearer {secret}"}
    assert client.get("/api/v1/patients/", headers=headers).status_code == 200
    assert "read-only" in client.post("/api/v1/patients/", headers=headers).text
    cast.cardiologist.api_tokens.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert client.get("/api/v1/patients/", headers=headers).status_code == 401


def test_only_an_admin_sets_a_care_team_or_an_address(cast):
    def status(user, method, tail, body):
        path = f"/api/v1/patients/{cast.patient.pk}/{tail}"
        return (
            client_for(user).generic(method, path, json.dumps(body), "application/json").status_code
        )

    team, email = {"cardiologists": [str(cast.other_cardiologist.pk)]}, {"email": "n@test.example"}
    for user, wanted in ((cast.patient, 403), (cast.cardiologist, 403), (cast.admin, 200)):
        assert (status(user, "PATCH", "", email), status(user, "PUT", "care-team/", team)) == (
            wanted,
        ) * 2
    assert cast.patient.care_received.get().cardiologist == cast.other_cardiologist
    assert status(cast.admin, "PUT", "care-team/", {"cardiologists": [str(cast.admin.pk)]}) == 400
