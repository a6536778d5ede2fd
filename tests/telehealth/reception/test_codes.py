"""A printed code opens one request or one visit, for a time, and nothing else."""

from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.test import Client
from django.utils import timezone

from telehealth.accounts.models import PrintedCode
from telehealth.desk.models import ExamRequest
from telehealth.desk.services import cancel_request, request_exam
from telehealth.visits.scheduling import book_visit, move_visit
from tests.stack import client_for
from tests.telehealth.helpers import printed, session_of, with_code
from tests.telehealth.pages import Tab
from tests.telehealth.results import with_result
from tests.telehealth.samples import chest_wav
from tests.telehealth.sockets import closing, receive


@pytest.fixture
def asked(cast):
    return request_exam(actor=cast.cardiologist, patient=cast.patient, kind="chest")


def test_it_does_its_request_and_shows_nothing_older(cast, asked):
    old = with_result(cast.patient, recorded_at=timezone.now() - timedelta(days=9))
    another = request_exam(actor=cast.cardiologist, patient=cast.patient, kind="aog")
    secret = printed(cast.cardiologist, "request_code", asked.pk)
    assert cast.patient.name in Client().get("/code/", {"code": secret}).text
    client = with_code(secret.lower().replace("-", " "))
    assert client.get("/")["Location"] == asked.get_absolute_url()
    Tab(client, asked.get_absolute_url(), "pass").save(symptoms="none")
    assert cast.patient.symptom_reports.get().request == asked
    sent = {"kind": "chest", "file": ContentFile(chest_wav(), name="heart.wav")}
    made = client.post("/api/v1/recordings/", sent).json()["id"]
    assert [one["id"] for one in client.get("/api/v1/recordings/").json()["results"]] == [made]
    for shut in (old, old.examination, another):
        assert client.get(shut.get_absolute_url()).status_code == 404
    for personal in ("/account/", "/accounts/password/set/", "/messages/", "/privacy/"):
        assert client.get(personal)["Location"].startswith("/accounts/login/")
    client.post("/accounts/logout/")
    assert client.get("/api/v1/recordings/").status_code == 401


def test_it_can_report_an_emergency(cast, asked):
    client = with_code(printed(cast.cardiologist, "request_code", asked.pk))
    Tab(client, asked.get_absolute_url(), "pass").save(symptoms="chest_pain")
    assert client.get(cast.patient.urgent_items.get().get_absolute_url()).status_code == 200


@pytest.mark.parametrize("how", ["expired", "replaced", "voided", "cancelled", "long done"])
def test_it_stops_working_even_in_an_open_browser(cast, asked, how):
    doctor, yesterday = cast.cardiologist, timezone.now() - timedelta(days=1)
    secret = printed(doctor, "request_code", asked.pk)
    client = with_code(secret)
    {
        "expired": lambda: PrintedCode.objects.update(expires_at=yesterday),
        "replaced": lambda: printed(doctor, "request_code", asked.pk),
        "voided": lambda: client_for(doctor).post(f"/requests/{asked.pk}/code/", {"void": ""}),
        "cancelled": lambda: cancel_request(actor=doctor, request=asked),
        "long done": lambda: ExamRequest.objects.update(done_at=yesterday),
    }[how]()
    assert client.get("/api/v1/recordings/").status_code == 401
    assert "does not work" in Client().post("/code/", {"code": secret}).text


def test_a_visits_code_follows_it_and_opens_its_room_alone(stack, cast, asked):
    doctor, later = cast.cardiologist, timezone.now() + timedelta(days=30)
    visit = book_visit(actor=doctor, patient=cast.patient, cardiologist=doctor)
    other = book_visit(actor=doctor, patient=cast.patient, cardiologist=doctor, starts_at=later)
    client = with_code(printed(doctor, "visit_code", visit.pk))
    move_visit(actor=doctor, visit=visit, starts_at=later + timedelta(days=1))
    assert PrintedCode.objects.get().expires_at > later + timedelta(days=1)
    assert client.get(f"/visits/{visit.pk}/room/").status_code == 200
    assert client.get(asked.get_absolute_url()).status_code == 404
    with stack.socket(f"/ws/v1/visits/{other.pk}/", session=session_of(client)) as socket:
        assert closing(socket)[0] == 4403
    with stack.socket(f"/ws/v1/visits/{visit.pk}/", session=session_of(client)) as socket:
        socket.send('{"type": "ping"}')
        receive(socket, "pong")
        client_for(doctor).post(f"/visits/{visit.pk}/code/", {"void": ""})
        assert closing(socket)[0] == 4403
