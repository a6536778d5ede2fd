"""What stands between the browsers in a test, all on loopback: a wire to cut, and a TURN server."""

import contextlib
import os
import shutil
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

from telehealth.serving.embedded_redis import free_port
from tests.conftest import ROOT, skip_outside_ci
from tests.stack import eventually


class Uplink:
    """One slow line that several wires share. It stalls for a second in every seven."""

    def __init__(self, bits_per_s, delay_s):
        self.bits_per_s, self.delay_s = bits_per_s, delay_s
        self._turn = threading.Lock()

    def carry(self, size):
        """Waits until the bytes have left, and returns when they arrive."""
        with self._turn:
            time.sleep(max(0, 1 - time.monotonic() % 7) + 8 * size / self.bits_per_s)
        return time.monotonic() + self.delay_s


class Wire:
    """Forwards TCP to the server. A cut loses what was on its way, as a real one does."""

    def __init__(self, url, uplink=None):
        self._uplink, self.sent_bytes = uplink, 0
        self._server = ("127.0.0.1", urlsplit(url).port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._ends = []
        self._is_cut = False
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self._is_cut = True

    def mend(self):
        """The old connections stay dead, as after a change of network."""
        ends, self._ends = self._ends, []
        for end in ends:
            _hang_up(end)
        self._is_cut = False

    def close(self):
        _hang_up(self._listener)
        self.mend()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                far = socket.create_connection(self._server)
                self._ends += [near, far]
                for ends in ((near, far, True), (far, near, False)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target, is_up):
        uplink = self._uplink if is_up else None
        with contextlib.suppress(OSError), ThreadPoolExecutor(1) as in_flight:
            while data := source.recv(1400 if uplink else 1 << 16):
                self.sent_bytes += is_up * len(data)
                if not self._is_cut:
                    in_flight.submit(
                        _deliver, target, data, uplink.carry(len(data)) if uplink else 0
                    )
            in_flight.submit(target.shutdown, socket.SHUT_WR)


def _deliver(target, data, due):
    time.sleep(max(0, due - time.monotonic()))
    target.sendall(data)


def _hang_up(end):
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()


def is_listening(port):
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@contextlib.contextmanager
def listening(command, port, **options):
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, **options) as process:
        try:
            eventually(lambda: process.poll() is not None or is_listening(port), 180)
            assert process.poll() is None
            yield
        finally:
            process.terminate()


def issue_certificate(folder, domain="localhost"):
    """Self-signed, where Caddy would keep it. Returns the certificate's file."""
    (own := folder / "issuer" / domain).mkdir(parents=True, exist_ok=True)
    command = [
        *("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"),
        *("-nodes", "-subj", f"/CN={domain}", "-addext", f"subjectAltName=DNS:{domain}"),
        *("-keyout", own / f"{domain}.key", "-out", own / "new.crt"),
    ]
    subprocess.run(command, check=True, capture_output=True)
    return (own / "new.crt").replace(own / f"{domain}.crt")


@contextlib.contextmanager
def coturn(folder, secret):
    """The deployment's script and settings, with peers on loopback. Yields its TLS port."""
    if not shutil.which("turnserver"):
        skip_outside_ci("coturn's turnserver is not on PATH; install coturn.")
    issue_certificate(folder)
    port, settings = free_port(), folder / "turnserver.conf"
    shipped = (ROOT / "deploy" / "turnserver.conf").read_text()
    settings.write_text(shipped.replace("denied-peer-ip=127.", "# "))
    command = [
        *(ROOT / "deploy" / "run-turnserver", "-c", settings, "--realm=auricle.test"),
        *("--listening-ip=127.0.0.1", "--relay-ip=127.0.0.1", "--relay-threads=1"),
        *(f"--listening-port={free_port()}", f"--tls-listening-port={port}"),
        *("--allow-loopback-peers", f"--static-auth-secret={secret}"),
    ]
    variables = {"DOMAIN": "localhost", "CERTIFICATES": str(folder), "CHECK_EVERY_S": "1"}
    with listening(command, port, env=os.environ | variables):
        yield port
