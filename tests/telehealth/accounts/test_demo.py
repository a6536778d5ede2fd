"""Demo accounts log in only while the server runs with `--demo`."""

from unittest import mock

import pytest

from telehealth.accounts.api_tokens import create_token
from telehealth.accounts.models import User
from telehealth.accounts.services import create_person
from telehealth.demo import accounts as demo
from telehealth.serving import preparing
from tests.stack import client_for


def test_they_stop_working_without_the_flag_and_return_with_it(cast, monkeypatch, capsys):
    cast.admin.delete()
    monkeypatch.setattr(demo, "modules_of_apps", lambda name: ())  # the recordings are slow to make
    monkeypatch.setattr(preparing, "connection", mock.Mock())
    monkeypatch.setattr(preparing, "call_command", mock.Mock())
    logins = preparing.prepare_database(demo=True)
    admin = User.objects.get(role="admin")
    session, bearer = (
        client_for(admin),
        {"Authorization": f"Bearer {create_token(user=admin, name='a')}"},
    )

    def opened():
        clients = [client_for(None) for _ in logins]
        for client, (_, email, password) in zip(clients, logins, strict=True):
            client.post("/accounts/login/", {"login": email, "password": password})
        return [client.get("/api/v1/me/").status_code for client in clients]

    assert opened() == [200] * 5
    preparing.prepare_database(demo=False)
    assert opened() == [401] * 5
    assert session.get("/api/v1/me/").status_code == 401
    assert client_for(None).get("/api/v1/me/", headers=bearer).status_code == 401
    assert "There is no admin yet" in capsys.readouterr().err
    preparing.prepare_database(demo=True)
    assert opened() == [200] * 5


@pytest.mark.parametrize("change", ["closed", "real person", "public address", "open port"])
def test_one_click_opens_only_a_private_demo(db, monkeypatch, settings, client, change):
    monkeypatch.setattr(demo, "modules_of_apps", lambda name: ())
    monkeypatch.setenv("AURICLE_DEMO_STORIES", "false")
    demo.ensure_demo()
    assert client.post("/demo/enter/", {"role": "admin"}).status_code == 302
    assert client.get("/people/").status_code == 200
    client.logout()
    if change == "closed":
        demo.close_demo()
    elif change == "real person":
        create_person(actor=None, email="real@test.example", name="Test Patient", role="patient")
    elif change == "public address":
        settings.PUBLIC_URL = "https://heart.example"
    else:
        monkeypatch.setenv("AURICLE_HOST", "0.0.0.0")
    assert "Try the demo" not in client.get("/accounts/login/").text
    assert client.post("/demo/enter/", {"role": "admin"}).status_code == 404
