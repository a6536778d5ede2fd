"""Email through a real SMTP conversation on loopback, while Redis takes no message."""

import re
import socketserver
import threading

import pytest
from celery import Celery
from kombu.exceptions import OperationalError

from telehealth.visits.scheduling import book_visit
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs, run_to_the_end

NEWCOMER = {"name": "Test Newcomer", "email": "new@test.example"}


class Conversation(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 test\r\n")
        for line in self.rfile:
            answer = b"250 ok"
            if line.upper().startswith(b"RCPT"):
                answer, address = self.server.answer, line.decode().split("<")[1].split(">")[0]
            elif line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                list(iter(self.rfile.readline, b".\r\n"))
                self.server.delivered.append(address)
            self.wfile.write(answer + b"\r\n")


@pytest.fixture
def smtp(settings, monkeypatch):
    """Set its `answer` to what it says to each recipient."""

    def lost(*args, **kwargs):
        raise OperationalError

    monkeypatch.setattr(Celery, "send_task", lost)
    with socketserver.TCPServer(("127.0.0.1", 0), Conversation) as server:
        server.answer, server.delivered = b"250 ok", []
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        settings.EMAIL_USE_TLS = False
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def welcome(cast):
    client_for(cast.admin).post("/people/new/", NEWCOMER | {"role": "cardiologist"})
    return cast.admin, NEWCOMER["email"]


def invitation(cast):
    client_for(cast.cardiologist).post(
        "/api/v1/visits/", {"new_patient": NEWCOMER}, "application/json"
    )
    return cast.cardiologist, NEWCOMER["email"]


def guest(cast):
    visit = book_visit(actor=cast.admin, patient=cast.patient, cardiologist=cast.cardiologist)
    client_for(cast.patient).post(f"/api/v1/visits/{visit.pk}/guest/", NEWCOMER, "application/json")
    return cast.patient, NEWCOMER["email"]


def request_for_an_exam(cast):
    client_for(cast.cardiologist).post(f"/patients/{cast.patient.pk}/request/", {"kind": "ear"})
    return cast.cardiologist, cast.patient.email


def password_reset(cast):
    client_for(None).post("/accounts/password/reset/", {"email": cast.other_patient.email})
    return None, cast.other_patient.email


@pytest.mark.parametrize("cause", [welcome, invitation, guest, password_reset])
def test_an_email_outlasts_redis_and_a_busy_mail_server(
    cast, smtp, cause, django_capture_on_commit_callbacks
):
    smtp.answer = b"451 try later"
    with django_capture_on_commit_callbacks(execute=True):
        _, address = cause(cast)
    run_jobs()
    assert not smtp.delivered
    smtp.answer = b"250 ok"
    run_to_the_end()
    assert address in smtp.delivered


@pytest.mark.parametrize("answer", [b"550 no such user", b"451 try later"])
@pytest.mark.parametrize("cause", [welcome, invitation, guest, request_for_an_exam])
def test_one_that_finally_fails_is_shown_to_whoever_caused_it(cast, smtp, cause, answer):
    smtp.answer = answer
    sender, address = cause(cast)
    run_jobs() if answer.startswith(b"5") else run_to_the_end()  # a refusal is final at once
    client = client_for(sender)
    home = client.get("/", follow=True).text
    assert "An email could not be sent" in home
    assert f"for <bdi>{address}</bdi>" in home
    assert "could not be sent" not in client_for(cast.other_cardiologist).get("/").text

    smtp.answer = b"250 ok"
    for button in re.findall(r'action="(/jobs/.+?)"', home):
        assert client_for(cast.other_cardiologist).post(button).status_code == 404
        client.post(button)
    run_jobs()
    assert address in smtp.delivered
    assert "could not be sent" not in client.get("/", follow=True).text


def test_dismissing_a_failure_leaves_it_for_the_admins(cast, smtp):
    smtp.answer = b"550 no such user"
    client = client_for(request_for_an_exam(cast)[0])
    run_jobs()
    (button,) = re.findall(r'action="(/jobs/.+?)"', client.get("/").text)
    assert client.post(button, {"discard": ""}).status_code == 403
    client.post(button, {"dismiss": ""})
    assert "could not be sent" not in client.get("/").text
    assert "refused the address" in client_for(cast.admin).get("/jobs/").text
