"""What stands between the browsers in a test, all on loopback: a wire to cut, and a TURN server."""

import contextlib
import os
import shutil
import socket
import subprocess
import threading
from urllib.parse import urlsplit

from telehealth.serving.embedded_redis import free_port
from tests.conftest import ROOT, skip_outside_ci
from tests.stack import eventually


class Wire:
    """Forwards TCP to the server. A cut loses what was on its way, as a real one does."""

    def __init__(self, url):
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
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target):
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                if not self._is_cut:
                    target.sendall(data)
            target.shutdown(socket.SHUT_WR)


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
        *("--allow-loopback-peers", f"--static-auth-secret={secret}", f"--userdb={folder}/turn.db"),
    ]
    variables = {"DOMAIN": "localhost", "CERTIFICATES": str(folder), "CHECK_EVERY_S": "1"}
    with listening(command, port, env=os.environ | variables):
        yield port
