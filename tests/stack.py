"""Fixtures for the platform's real parts: Redis, the server and worker, and a cast of people."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import psutil
import pytest
from django.conf import settings
from django.test import Client
from websockets.sync.client import connect

from telehealth.serving.embedded_redis import start_redis, wait_for_redis

ROOT = Path(__file__).resolve().parent.parent


def eventually(check, patience_s=60):
    """Wait until `check` returns something true, and return that."""
    deadline = time.monotonic() + patience_s
    while not (value := check()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.05)
    return value


def with_command(processes, word):
    """Those whose command holds the word. One that has just ended has no command."""
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            if word in " ".join(process.cmdline()):
                yield process


def is_healthy(url):
    with contextlib.suppress(httpx.TransportError):
        return httpx.get(f"{url}/healthz", trust_env=False).status_code == 200
    return False


def log_in(url, email, password):
    client = httpx.Client(base_url=url, trust_env=False, timeout=60)
    client.get("/accounts/login/")
    form = {
        "login": email,
        "password": password,
        "csrfmiddlewaretoken": client.cookies["csrftoken"],
    }
    assert client.post("/accounts/login/", data=form).status_code == 302
    return client


@pytest.fixture(scope="session")
def redis_server():
    url = urlsplit(settings.REDIS_URL)
    server = start_redis(folder=settings.DATA_DIR, port=url.port, password=url.password)
    wait_for_redis(settings.REDIS_URL)
    yield
    server.stop()


@dataclass
class Cast:
    patient: object
    cardiologist: object
    admin: object
    other_patient: object
    other_cardiologist: object


@pytest.fixture
def cast(db, redis_server):
    """A patient and their cardiologist, an admin, and another pair who are strangers to them."""
    from telehealth.accounts.care import grant_care
    from telehealth.accounts.services import create_person

    people = Cast(
        **{
            key: create_person(
                actor=None,
                email=f"{key}@test.example",
                name=f"Test {key.replace('_', ' ').title()}",
                role=key.removeprefix("other_"),
            )
            for key in Cast.__annotations__
        }
    )
    grant_care(actor=None, patient=people.patient, cardiologist=people.cardiologist)
    grant_care(actor=None, patient=people.other_patient, cardiologist=people.other_cardiologist)
    return people


def client_for(user):
    """Django's test client, logged in."""
    client = Client()
    if user:
        client.force_login(user)
    return client


def session_key(user):
    return client_for(user).cookies[settings.SESSION_COOKIE_NAME].value


@dataclass(frozen=True)
class Stack:
    url: str
    process: subprocess.Popen
    log: Path

    def http(self, user):
        """An HTTP client that holds a token of the user's."""
        from telehealth.accounts.api_tokens import create_token

        headers = {"Authorization": f"Bearer {create_token(user=user, name='test')}"}
        return httpx.Client(base_url=self.url, headers=headers, timeout=60, trust_env=False)

    def socket(self, path, user=None, *, session=None, origin=None, **options):
        """A WebSocket, as a browser logged in as the user would open it."""
        session = session or (user and session_key(user))
        return connect(
            self.url.replace("http", "ws") + path,
            origin=origin or self.url,
            additional_headers={"Cookie": f"sessionid={session}"} if session else {},
            proxy=None,
            **{"max_size": None, "max_queue": None, "open_timeout": 60} | options,
        )


@contextlib.contextmanager
def serving(log, *arguments, **variables):
    """Run `auricle serve`, with `AURICLE_*` variables named without their prefix."""
    environment = os.environ | {f"AURICLE_{name}": str(value) for name, value in variables.items()}
    del environment["DJANGO_ALLOW_ASYNC_UNSAFE"]
    command = [sys.executable, "-m", "telehealth.cli", "serve", *arguments]
    with log.open("w") as output:
        process = subprocess.Popen(
            command,
            cwd=ROOT,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        eventually(lambda: process.poll() is not None or "is running" in log.read_text(), 180)
        assert process.poll() is None, log.read_text()
        yield Stack(f"http://127.0.0.1:{environment['AURICLE_PORT']}", process, log)
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)


@pytest.fixture(scope="session")
def running_stack(django_db_setup, redis_server, tmp_path_factory):
    log = tmp_path_factory.mktemp("stack") / "serve.log"
    with serving(log, ADMIN_EMAIL="first-admin@test.example", WORKERS=1) as stack:
        yield stack


@pytest.fixture
def stack(running_stack, transactional_db):
    """The real web server and worker, on this test's database. Their log shows if it fails."""
    seen = len(running_stack.log.read_text())
    yield running_stack
    print(running_stack.log.read_text()[seen:])
