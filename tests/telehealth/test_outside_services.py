"""Mail servers, webhook receivers and Redis over TLS, each on loopback."""

import socket
import socketserver
import ssl
import subprocess
import sys
from ipaddress import ip_network

import pytest

from telehealth.accounts import mail
from telehealth.core.models import Job
from telehealth.serving.embedded_redis import free_port, redis_program, wait_for_redis
from telehealth.serving.processes import Child
from telehealth.webhooks import sending
from telehealth.webhooks.models import Endpoint
from tests.browser.network import issue_certificate
from tests.hospital.layout import clean_environment
from tests.loopback import running, use_smtp, web_server
from tests.stack import ROOT
from tests.telehealth.jobs import run_jobs


def mail_server(replies, tls=None):
    """Yields its port. It gives each command its reply in `replies`, and takes all the rest."""
    usual = {"EHLO": "250-test\r\n250 AUTH PLAIN", "AUTH": "235 ok"}

    class Conversation(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 test\r\n")
            for line in self.rfile:
                if (command := line[:4].decode().upper()) == "DATA":
                    self.wfile.write(b"354 go on\r\n")
                    list(iter(self.rfile.readline, b".\r\n"))
                self.wfile.write(f"{(usual | replies).get(command, '250 ok')}\r\n".encode())

    server = socketserver.TCPServer(("127.0.0.1", 0), Conversation)
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    return running(server)


def in_new_process(code, folder, **variables):
    environment = clean_environment(DATA_DIR=folder / "data", **variables)
    environment["DJANGO_SETTINGS_MODULE"] = "telehealth.settings"
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("command", "reply", "status", "cause"),
    [
        ("RCPT", "550 5.1.1 <patient@test.example>: unknown in relay table", "failed", "address"),
        ("RCPT", "554 5.7.1 <patient@test.example>: Relay access denied", "failed", "not relay"),
        ("RCPT", "550 relaying denied", "failed", "not relay"),
        ("RCPT", "553 5.7.1 Sender address rejected: not owned by user", "failed", "the sender"),
        ("MAIL", "550 no", "failed", "the sender"),
        ("MAIL", "530 5.7.0 Authentication required", "failed", "login"),
        ("AUTH", "535 5.7.8 Bad credentials", "failed", "login"),
        ("DATA", "554 5.7.1 Looks like spam", "failed", "the message itself"),
        ("DATA", "451 4.3.0 Later", "waiting", "put it off"),
        ("AUTH", "454 4.7.0 Later", "waiting", "put it off"),
    ],
)
def test_a_permanent_refusal_fails_at_once_with_its_cause(
    cast, settings, command, reply, status, cause
):
    settings.EMAIL_HOST_USER = settings.EMAIL_HOST_PASSWORD = "test"
    with mail_server({command: reply}) as port:
        use_smtp(settings, port)
        mail.send(mail.WELCOME, cast.patient, caused_by=None)
        run_jobs()
    job = Job.objects.get()
    assert (job.status, job.attempts) == (status, 1)
    assert cause in job.error
    assert "@" not in job.error


def test_port_465_speaks_tls_from_the_first_byte(cast, settings, tmp_path, monkeypatch):
    code = "from django.conf import settings as s; print(s.EMAIL_USE_SSL, s.EMAIL_USE_TLS)"
    assert in_new_process(code, tmp_path, SMTP_PORT=465).stdout == "True False\n"
    certificate, tls = issue_certificate(tmp_path), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, certificate.with_suffix(".key"))
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with mail_server({}, tls) as port:
        use_smtp(settings, port)
        settings.EMAIL_HOST, settings.EMAIL_USE_SSL = "localhost", True
        mail.send(mail.WELCOME, cast.patient, caused_by=None)
        run_jobs()
    assert not Job.objects.exists()


def test_a_webhook_tries_each_allowed_address_of_its_host(cast, settings, monkeypatch):
    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.0/30")]
    look_up, received, tried = socket.getaddrinfo, [], []

    def three_addresses(host, *more, **options):
        tried.append(host)
        hosts = ["127.0.0.9", "127.0.0.2", "127.0.0.1"] if host == "pager.test" else [host]
        return [found for each in hosts for found in look_up(each, *more, **options)]

    monkeypatch.setattr(socket, "getaddrinfo", three_addresses)
    with web_server(lambda path, *_: (received.append(path) or 200, {})) as port:
        sending.send([Endpoint.objects.create(url=f"http://pager.test:{port}/page")], "test", {})
        run_jobs()
    assert (received, tried) == (["/page"], ["pager.test", "127.0.0.2", "127.0.0.1"])


def test_celery_verifies_the_certificate_of_redis(tmp_path):
    certificate, port = issue_certificate(tmp_path), free_port()
    tls = ["--tls-port", port, "--tls-auth-clients", "no", "--tls-cert-file", certificate]
    tls += ["--tls-key-file", certificate.with_suffix(".key")]
    plain = ["--bind", "127.0.0.1", "--port", 0, "--save", ""]
    server = Child("Redis", [redis_program(), *map(str, plain + tls)])
    code = "from telehealth.celery import app; app.connection_for_write().channel().client.ping()"
    trusting = f"{port}/0?ssl_ca_certs={certificate}"
    try:
        wait_for_redis(f"rediss://localhost:{trusting}")
        trusted, untrusted, misnamed = (
            in_new_process(code, tmp_path, REDIS_URL=f"rediss://{address}")
            for address in (f"localhost:{trusting}", f"localhost:{port}/0", f"127.0.0.1:{trusting}")
        )
    finally:
        server.stop()
    assert trusted.returncode == 0, trusted.stderr
    assert "CERTIFICATE_VERIFY_FAILED" in untrusted.stderr
    assert "mismatch" in misnamed.stderr
