import re
from datetime import UTC, datetime

from django.test import Client

from telehealth.accounts.models import ApiToken, User
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs
from tests.telehealth.pages import Tab
from tests.telehealth.results import with_result

PASSWORD = "a long test password"


def test_an_admin_adds_a_patient_who_chooses_a_password(cast, mailoutbox):
    details = {"name": "Test Newcomer", "email": "New@Test.example", "role": "patient"}
    admin = client_for(cast.admin)
    admin.post("/people/new/", details | {"cardiologists": cast.cardiologist.pk})
    person = User.objects.get(email="new@test.example")
    assert person.care_received.get().cardiologist == cast.cardiologist
    assert not person.has_usable_password()
    assert b"already exists" in admin.post("/people/new/", details).content

    run_jobs("email.welcome")
    link = re.search(r"http\S+", mailoutbox[0].body)[0]
    client = Client()
    client.post(client.get(link).url, {"password1": PASSWORD, "password2": PASSWORD})
    client.post("/accounts/login/", {"login": "NEW@test.example", "password": PASSWORD})
    assert b"Hello, <bdi>Test Newcomer" in client.get("/").content
    assert b"no longer works" in Client().get(link).content


def test_nobody_can_sign_up(cast):
    form = {"email": "self@test.example", "password1": PASSWORD, "password2": PASSWORD}
    Client().post("/accounts/signup/", form)
    assert not User.objects.filter(email=form["email"]).exists()


def test_a_token_works_until_it_is_revoked_and_is_never_stored(cast):
    client = client_for(cast.patient)
    secret = client.post("/account/", {"make_token": "", "name": "script"}).context["secret"]
    program = Client(headers={"Authorization": f"Bearer {secret}"})
    assert program.get("/api/v1/me/").json()["email"] == cast.patient.email
    assert secret not in str(ApiToken.objects.values().get())
    client.post(f"/account/tokens/{ApiToken.objects.get().pk}/revoke/")
    assert program.get("/api/v1/me/").status_code == 401


def test_switching_a_person_off_ends_their_session(cast):
    client, admin = client_for(cast.cardiologist), client_for(cast.admin)
    tab = Tab(admin, f"/people/{cast.cardiologist.pk}/", "is_active")
    tab.save(is_active=[], successor=cast.other_cardiologist.pk)
    tab.save()
    assert client.get("/api/v1/me/").status_code == 401
    assert b"your own account" in admin.post(f"/people/{cast.admin.pk}/", {"name": "Me"}).content


def test_a_session_needs_its_csrf_token(cast):
    client = Client(enforce_csrf_checks=True)
    client.force_login(cast.patient)
    stream = {"kind": "ear", "rate_hz": 8000, "channels": 1}
    assert client.post("/api/v1/recordings/stream/", stream).status_code == 403
    stale = client.post("/account/", {"time_zone": "Asia/Kolkata"})
    assert stale.status_code == 403
    assert b"Nothing was saved" in stale.content


def test_pages_show_times_in_the_readers_zone(cast):
    client = client_for(cast.patient)
    client.post("/account/", {"time_zone": "Asia/Kolkata"})
    with_result(cast.patient, recorded_at=datetime(2026, 1, 1, 12, tzinfo=UTC))
    assert b"17:30" in client.get("/").content
