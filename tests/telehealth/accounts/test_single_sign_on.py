"""OpenID Connect, against a provider on loopback."""

import time
from unittest import mock
from urllib.parse import parse_qs, urlsplit

import jwt
import pytest
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from cryptography.hazmat.primitives.asymmetric import rsa

from telehealth import environment
from telehealth.accounts.models import User
from telehealth.serving.embedded_redis import free_port
from tests.loopback import web_server
from tests.stack import client_for


@pytest.fixture
def log_in(cast, settings, monkeypatch):
    """Takes the claims that the provider will make, and returns who is then logged in."""
    key, claims, user_info = rsa.generate_private_key(65537, 2048), {}, {}

    def answer(path, headers, body):
        issuer = f"http://{headers['Host']}"
        if path == "/token":
            assert {"code", "code_verifier"} <= set(parse_qs(body.decode()))
            said = claims | {"iss": issuer, "aud": "auricle", "exp": int(time.time()) + 60}
            return 200, {
                "access_token": "a",
                "id_token": jwt.encode(said, key, "RS256", {"kid": "k"}),
            }
        if path == "/keys":
            public = jwt.algorithms.RSAAlgorithm.to_jwk(key.public_key(), as_dict=True)
            return 200, {"keys": [public | {"kid": "k"}]}
        places = {
            f"{name}_endpoint": f"{issuer}/{name}"
            for name in ("authorization", "token", "userinfo")
        }
        return 200, user_info if path == "/userinfo" else places | {
            "issuer": issuer,
            "jwks_uri": f"{issuer}/keys",
        }

    def as_claimed(sub, email=None, verified=True, *, id_token=None, info=None):
        usual = {"email": email, "email_verified": verified}
        for held, given in ((claims, id_token), (user_info, info)):
            held.clear()
            held.update({"sub": sub} | (usual if given is None else given))
        client = as_claimed.client = client_for(None)
        assert "/accounts/oidc/staff/login/" in client.get("/accounts/login/").text
        state = parse_qs(urlsplit(client.get("/accounts/oidc/staff/login/").url).query)["state"]
        client.get("/accounts/oidc/staff/login/callback/", {"code": "c", "state": state})
        return client.get("/api/v1/me/").json().get("email")

    with web_server(answer) as port:
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("AURICLE_OIDC_ISSUER", f"http://127.0.0.1:{port}")
        monkeypatch.setenv("AURICLE_OIDC_CLIENT_ID", "auricle")
        settings.SOCIALACCOUNT_PROVIDERS = environment.staff_login()
        yield as_claimed


def test_it_opens_only_a_staff_account_that_an_admin_made(cast, log_in, settings):
    email = cast.cardiologist.email
    assert log_in("1", email, verified=False) is None
    assert log_in("2", cast.patient.email) is None
    assert log_in("3", "unknown@test.example") is None
    assert log_in("4", email.upper()) == email
    assert log_in("4", "renamed@test.example") == email
    assert log_in("5", email) is None
    settings.REQUIRE_STAFF_TWO_FACTOR = True
    assert log_in("4", email) is None
    settings.REQUIRE_STAFF_TWO_FACTOR = False
    User.objects.filter(email=email).update(is_active=False)
    assert (log_in("4", email), User.objects.count()) == (None, 5)


def configure(settings, **changes):
    settings.SOCIALACCOUNT_PROVIDERS["openid_connect"]["APPS"][0]["settings"].update(changes)


ADDRESS = {"email": "admin@test.example"}


@pytest.mark.parametrize(
    ("id_token", "info", "untrusted", "trusted"),
    [
        (ADDRESS, ADDRESS | {"email_verified": False}, False, False),
        (ADDRESS | {"email_verified": "false"}, ADDRESS, False, False),
        (ADDRESS | {"xms_edov": False}, ADDRESS, False, False),
        (ADDRESS | {"xms_edov": True}, ADDRESS, True, True),  # Entra
        (ADDRESS | {"email_verified": True}, {}, True, True),
        ({"upn": ADDRESS["email"]}, {}, False, True),  # AD FS
        ({"email": "x@test.example", "email_verified": True}, ADDRESS, False, True),
        (ADDRESS | {"email_verified": True}, {"sub": "another"}, False, False),
    ],
)
def test_the_address_comes_from_both_sets_of_claims(
    cast, log_in, settings, id_token, info, untrusted, trusted
):
    for trusts_email, opens in ((False, untrusted), (True, trusted)):
        configure(settings, trusts_email=trusts_email)
        assert log_in("1", id_token=id_token, info=info) == (cast.admin.email if opens else None)


def test_an_admin_unlinks_a_subject_that_changed(cast, log_in):
    email, admin = cast.cardiologist.email, client_for(cast.admin)
    assert (log_in("old", email), log_in("new", email)) == (email, None)
    assert "Ask an admin to unlink it" in log_in.client.get("/accounts/login/").text
    assert "Unlink" in admin.get(f"/people/{cast.cardiologist.pk}/").text
    admin.post(f"/people/{cast.cardiologist.pk}/unlink/")
    assert (log_in("new", email), log_in("old", email)) == (email, None)


@pytest.mark.django_db(transaction=True)
def test_staff_with_no_password_can_enrol_a_second_factor(cast, log_in, settings):
    settings.REQUIRE_STAFF_TWO_FACTOR = True
    cast.cardiologist.set_unusable_password()
    cast.cardiologist.save()
    log_in("1", cast.cardiologist.email)
    client, path = log_in.client, "/accounts/2fa/totp/activate/"
    with mock.patch("time.time", return_value=time.time() + 600):
        assert client.get(path).url.startswith("/accounts/oidc/staff/login/?next=")
    secret = client.get("/", follow=True).context["form"].secret
    code = format_hotp_value(hotp_value(secret, int(time.time()) // 30))
    assert client.post(path, {"code": code}).url == "/accounts/2fa/recovery-codes/"
    assert client.get("/api/v1/me/").json()["email"] == cast.cardiologist.email


@pytest.mark.parametrize("is_back", [False, True])
def test_an_outage_of_the_provider_is_named(log_in, settings, is_back):
    client, path = client_for(None), "/accounts/oidc/staff/login/"
    state = parse_qs(urlsplit(client.get(path).url).query)["state"]
    configure(settings, server_url=f"http://127.0.0.1:{free_port()}")
    asked = (f"{path}callback/", {"code": "c", "state": state}) if is_back else (path,)
    assert "login service is not answering" in client.get(*asked, follow=True).text
