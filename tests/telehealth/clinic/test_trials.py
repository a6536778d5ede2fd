"""The checklist's tests of email, HTTPS and TURN, against real servers on loopback."""

import ssl
import subprocess

from telehealth.clinic.models import Clinic
from telehealth.onboarding.trials import run_trial
from telehealth.serving.embedded_redis import free_port
from tests.browser.network import coturn
from tests.loopback import mail_server, use_smtp, web_server


def test_email_goes_out_under_the_clinics_name(cast, settings):
    Clinic.objects.create(name="Test Clinic", emergency_number="112")
    assert "reaches nobody" in run_trial("Email", cast.admin).detail
    use_smtp(settings, free_port())
    assert "refused" in run_trial("Email", cast.admin).detail
    with mail_server(lines := []) as port:
        use_smtp(settings, port)
        assert run_trial("Email", cast.admin).passed
    assert {"Subject: Test Clinic: a test", "In an emergency, call 112."} <= set(lines)


def test_https_needs_a_trusted_certificate(cast, settings, tmp_path, monkeypatch):
    assert "no microphone" in run_trial("HTTPS", cast.admin).detail
    command = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test"
    subprocess.run(
        [*command.split(), "-addext", "subjectAltName=IP:127.0.0.1"], cwd=tmp_path, check=True
    )
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    with web_server(lambda *_: (200, {"scheduler": True}), tls) as port:
        settings.PUBLIC_URL = f"https://127.0.0.1:{port}"
        assert "not trusted" in run_trial("HTTPS", cast.admin).detail
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert"))
        assert run_trial("HTTPS", cast.admin).passed


def test_turn_must_give_a_relay(cast, settings, tmp_path, monkeypatch):
    assert "one network" in run_trial("TURN", cast.admin).detail
    with coturn(tmp_path, "right") as port:
        monkeypatch.setenv("SSL_CERT_FILE", str(next(tmp_path.rglob("localhost.crt"))))
        settings.TURN_URLS = [f"turn:127.0.0.1:{port}?transport=tcp", f"turns:localhost:{port}"]
        settings.TURN_SECRET = "wrong"
        assert "Check AURICLE_TURN_SECRET" in run_trial("TURN", cast.admin).detail
        settings.TURN_SECRET = "right"
        trial = run_trial("TURN", cast.admin)
        assert trial.passed, trial.detail
