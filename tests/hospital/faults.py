"""A demo clinic with a pager and a mail server, and the faults that an emergency must get past.

The tests and `benchmarks.emergency` share it. It touches only the processes that it started.
"""

import contextlib
import itertools
import json
import re
import signal
import socketserver
import subprocess
import sys
import time
from pathlib import Path

import psutil

from signals.simulate.heart import simulate_heart
from telehealth.core.wav import wav_bytes
from telehealth.serving.embedded_redis import free_port
from tests.hospital.layout import clean_environment, demo_passwords
from tests.hospital.people import Person
from tests.loopback import running, web_server
from tests.stack import ROOT, eventually, is_healthy, log_in, with_command

PRIVATE = ["unshare", "--map-root-user", "--mount"]
_seeds = itertools.count(100)


class Service(socketserver.ThreadingTCPServer):
    """A mail server. While `is_silent` it takes connections and says nothing, to any client."""

    daemon_threads = True

    def __init__(self, *, is_silent):
        super().__init__(("127.0.0.1", 0), None)
        self.is_silent, self.held, self.given_up, self.letters = is_silent, 0, 0, 0

    def finish_request(self, request, client_address):
        with request.makefile("rwb", 0) as line, contextlib.suppress(OSError):
            if self.is_silent:
                self.held += 1
                line.read()
                self.given_up += 1
                return
            line.write(b"220 test\r\n")
            for command in line:
                if command.upper().startswith(b"DATA"):
                    line.write(b"354 go on\r\n")
                    list(iter(line.readline, b".\r\n"))
                    self.letters += 1
                line.write(b"250 ok\r\n")


class Clinic:
    def __init__(self, stack, folder, *, disk_mb=0, **variables):
        """With `disk_mb`, its data is on a file system of that size, which only it has mounted."""
        self.pages, self.log = {}, folder / "log"
        self.mail, self.hanging = Service(is_silent=False), Service(is_silent=True)
        mail_port, hanging_port = (
            stack.enter_context(running(one)) for one in (self.mail, self.hanging)
        )
        pager_port = stack.enter_context(web_server(self._page))
        port, disk = free_port(), folder / "disk"
        disk.mkdir()
        self.url = f"http://127.0.0.1:{port}"
        self.hanging_url = f"http://127.0.0.1:{hanging_port}/"
        mail = {"SMTP_HOST": "127.0.0.1", "SMTP_PORT": mail_port, "SMTP_TLS": False}
        environment = clean_environment(
            DATA_DIR=disk / "data", PORT=port, WEBHOOK_NETWORKS="127.0.0.1/32", **mail, **variables
        )
        command = [sys.executable, "-m", "telehealth.cli", "serve", "--demo"]
        if disk_mb:
            script = f'mount -t tmpfs -o size={disk_mb}m none "$0" && exec "$@"'
            command = [*PRIVATE, "sh", "-c", script, disk, *command]
            environment["TMPDIR"] = str(disk)
        with self.log.open("w") as output:
            self._process = process = subprocess.Popen(
                command, cwd=ROOT, env=environment, stdout=output, stderr=output
            )
        stack.callback(process.wait, 90)
        stack.callback(process.send_signal, signal.SIGINT)
        eventually(lambda: process.poll() is not None or "Ctrl-C" in self.log.read_text(), 500)
        assert process.poll() is None, self.log.read_text()
        self.disk = Path(f"/proc/{process.pid}/root{disk}")
        self.passwords = demo_passwords(self.log.read_text())
        self.patient, self.doctor, self.admin = map(
            self.log_in, ("patient", "cardiologist", "admin")
        )
        self.add_webhook(f"http://127.0.0.1:{pager_port}/")
        self.wait_for_analyses()

    def _page(self, path, headers, body):
        if (event := json.loads(body))["type"] == "urgent.raised":
            self.pages.setdefault(event["data"]["urgent_item"], time.monotonic())
        return 200, {}

    def log_in(self, role):
        client = log_in(self.url, f"{role}@demo.example", self.passwords[role])
        client.headers["X-CSRFToken"] = client.cookies["csrftoken"]
        return client

    @property
    def patients_api(self):
        return Person(self.url, dict(self.patient.cookies))

    def add_webhook(self, url):
        """Returns the path of its page."""
        page = self.admin.post("/webhooks/", data={"url": url, "topics": "urgent"}).text
        return re.findall(r'action="(/webhooks/.+?/)"', page)[-1]

    def wait_for_analyses(self):
        api = self.patients_api
        for row in api.http.get("recordings/").json()["results"]:
            api.result(row["id"])

    def part(self, word):
        """The child of `auricle serve` whose command holds this word."""
        children = psutil.Process(self._process.pid).children()
        return next(with_command(children, word), None)

    def open_items(self):
        found = self.doctor.get("/api/v1/urgent-items/", params={"state": "open"})
        return [item["id"] for item in found.raise_for_status().json()["results"]]

    def close_items(self):
        for item in self.open_items():
            closing = self.doctor.post(f"/api/v1/urgent-items/{item}/close/", json={"outcome": "x"})
            closing.raise_for_status()

    def wait_for_health(self):
        eventually(lambda: is_healthy(self.url), 240)


def slow_heart(duration_s=20, bpm=31):
    """A simulated chest recording that has not been sent before."""
    heart = simulate_heart(
        duration_s=duration_s, rate_hz=4000, heart_rate_bpm=bpm, seed=next(_seeds)
    )
    return wav_bytes(heart.audio)


@contextlib.contextmanager
def silent_mail(clinic):
    clinic.mail.is_silent = True
    try:
        for _ in range(2):
            clinic.doctor.post(
                f"/patients/{clinic.patient.get('/api/v1/me/').json()['id']}/request/",
                data={"kind": "chest"},
            )
        eventually(lambda: clinic.mail.held)
        yield
    finally:
        clinic.mail.is_silent = False


@contextlib.contextmanager
def hanging_webhook(clinic):
    """Another receiver, which has a backlog of 30 events and answers none."""
    path = clinic.add_webhook(clinic.hanging_url)
    try:
        for _ in range(30):
            clinic.admin.post(path)
        eventually(lambda: clinic.hanging.held)
        yield
    finally:
        clinic.admin.post(path, data={"remove": ""})


@contextlib.contextmanager
def frozen(clinic, word):
    part = clinic.part(word)
    family = [part, *part.children()]
    for process in family:
        process.suspend()
    try:
        yield part
    finally:
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.resume()


@contextlib.contextmanager
def full_disk(clinic):
    filler = clinic.disk / "filler"
    with contextlib.suppress(OSError), filler.open("wb", 0) as file:
        file.writelines(bytes(4096) for _ in range(1 << 16))
    try:
        assert psutil.disk_usage(clinic.disk).free < 1 << 16
        yield
    finally:
        filler.unlink()
