"""OpenID Connect, against a provider on loopback."""

import time
from urllib.parse import parse_qs, urlsplit

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import rsa

from telehealth import environment
from telehealth.accounts.models import User
from tests.loopback import web_server
from tests.stack import client_for


@pytest.fixture
def log_in(cast, settings, monkeypatch):
    """Takes the claims that the provider will make, and returns who is then logged in."""
    key, claims = rsa.generate_private_key(65537, 2048), {}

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
        return 200, claims if path == "/userinfo" else places | {
            "issuer": issuer,
            "jwks_uri": f"{issuer}/keys",
        }

    def as_claimed(sub, email, verified=True):
        claims.update(sub=sub, email=email, email_verified=verified)
        client = client_for(None)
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
