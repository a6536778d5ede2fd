import re
import time
from datetime import timedelta

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.contrib.sessions.models import Session
from django.core.cache import cache
from django.test import Client
from django.utils import timezone

from telehealth.accounts.api_tokens import create_token
from telehealth.accounts.authenticators import reseal_authenticators
from telehealth.accounts.sockets import socket_user
from telehealth.audit.models import AuditEvent
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs

PASSWORD = "a long test password"


@pytest.fixture(autouse=True)
def fresh_logins(cast, settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    for person in (cast.patient, cast.cardiologist):
        person.set_password(PASSWORD)
        person.save()
    cache.clear()
    yield
    cache.clear()


def log_in(person, password=PASSWORD):
    client = Client()
    client.answer = client.post("/accounts/login/", {"login": person.email, "password": password})
    return client


def is_in(client):
    return client.get("/api/v1/me/").status_code == 200


def on_socket(client, **options):
    headers = {
        b"cookie": f"sessionid={client.cookies['sessionid'].value}".encode(),
        b"origin": b"http://localhost",
        b"host": b"localhost",
    }
    return socket_user({"headers": headers.items()}, **options)


def code(secret, steps_ahead=0):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30 + steps_ahead))


def enrol(client):
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    client.post("/accounts/2fa/totp/activate/", {"code": code(secret)})
    return secret


@pytest.mark.django_db(transaction=True)  # allauth announces an enrolment after the commit
def test_required_two_factor_shuts_pages_api_tokens_and_sockets(cast, settings):
    settings.REQUIRE_STAFF_TWO_FACTOR = True
    secret = create_token(user=cast.cardiologist, name="script")
    program = Client(headers={"Authorization": f"Bearer {secret}"})
    client, password_only = log_in(cast.cardiologist), log_in(cast.cardiologist)
    assert client.get("/").url == "/accounts/2fa/totp/activate/"
    assert not any([is_in(client), is_in(program), on_socket(client)])
    assert is_in(log_in(cast.patient))

    secret = enrol(client)
    assert all([is_in(client), is_in(program), on_socket(client)])
    assert not on_socket(password_only)
    assert "/accounts/login/" in password_only.get("/accounts/2fa/recovery-codes/").url

    later = log_in(cast.cardiologist)
    later.post("/accounts/2fa/authenticate/", {"code": code(secret, steps_ahead=9)})
    assert not is_in(later)
    later.post("/accounts/2fa/authenticate/", {"code": code(secret, steps_ahead=1)})
    assert is_in(later)


def test_an_admin_resets_a_lost_second_factor(cast, mailoutbox):
    enrol(log_in(cast.patient))
    assert not is_in(log_in(cast.patient))
    admin = client_for(cast.admin)
    assert b"Reset two-factor" in admin.get(f"/people/{cast.patient.pk}/").content
    admin.post(f"/people/{cast.patient.pk}/reset-two-factor/")
    assert is_in(log_in(cast.patient))
    assert AuditEvent.objects.get(action="two_factor.reset").actor == cast.admin
    assert admin.post(f"/people/{cast.admin.pk}/reset-two-factor/").status_code == 404
    run_jobs()
    assert mailoutbox[0].to == [cast.patient.email]


def test_five_wrong_passwords_shut_one_account_until_it_is_reset(cast, mailoutbox):
    earlier = log_in(cast.patient)
    for _ in range(5):
        log_in(cast.patient, "a wrong guess")
    assert b"Too many failed" in log_in(cast.patient).answer.content
    assert is_in(log_in(cast.cardiologist))
    failures = AuditEvent.objects.filter(action="account.login_failed", patient=cast.patient)
    assert failures.count() == 5

    client = Client()
    known, unknown = (
        client.post("/accounts/password/reset/", {"email": email}).url
        for email in (cast.patient.email, "nobody@test.example")
    )
    run_jobs()
    assert (known, len(mailoutbox)) == (unknown, 1)
    form = client.get(re.search(r"http\S+", mailoutbox[0].body)[0]).url
    client.post(form, {"password1": "another long one", "password2": "another long one"})
    assert is_in(log_in(cast.patient, "another long one"))
    assert not is_in(earlier)


def test_activity_and_live_sockets_keep_a_session_but_polling_does_not(cast):
    client = log_in(cast.patient)

    def left_after(action, left_s=60):
        Session.objects.update(expire_date=timezone.now() + timedelta(seconds=left_s))
        action()
        return (Session.objects.get().expire_date - timezone.now()).total_seconds()

    assert client.get("/account/idle/").json()["left_s"] == pytest.approx(1800, abs=100)
    assert not client.cookies["sessionid"]["max-age"]
    for idle in (
        lambda: client.get("/account/idle/"),
        lambda: client.get("/api/v1/me/", headers={"Sec-Fetch-Mode": "cors"}),
        lambda: on_socket(client),
    ):
        assert left_after(idle) <= 60
    for active in (
        lambda: client.get("/"),
        lambda: client.post("/account/idle/"),
        lambda: on_socket(client, keep_alive=True),
    ):
        assert left_after(active) > 1700
    assert left_after(lambda: on_socket(client, keep_alive=True), left_s=-1) < 0
    assert not is_in(client)


def test_an_authenticator_is_sealed_and_needs_its_key(cast, settings):
    secret = enrol(log_in(cast.patient))
    assert secret not in str(list(Authenticator.objects.values_list("data")))
    first_key = settings.SECRET_KEY = "the first key"
    assert reseal_authenticators(Authenticator) == 0

    def gets_in():
        client = log_in(cast.patient)
        client.post("/accounts/2fa/authenticate/", {"code": code(secret, 1)})
        return is_in(client)

    settings.SECRET_KEY = "the second key"
    assert (reseal_authenticators(Authenticator), gets_in()) == (1, False)
    settings.OLD_SECRET_KEYS = [first_key]
    assert reseal_authenticators(Authenticator) == 0
    settings.OLD_SECRET_KEYS = []
    assert gets_in()
