"""What stands between the browsers in a test, all on loopback: a wire to cut, and a TURN server."""

import contextlib
import shutil
import socket
import subprocess
import threading
from urllib.parse import urlsplit

from telehealth.serving.embedded_redis import free_port
from tests.conftest import skip_outside_ci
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


@contextlib.contextmanager
def coturn(folder, secret):
    """Yields its URL."""
    if not shutil.which("turnserver"):
        skip_outside_ci("coturn's turnserver is not on PATH; install coturn.")
    port = free_port()
    command = [
        *("turnserver", "-n", "--no-cli", "--no-tls", "--no-dtls", "--realm=auricle.test"),
        *("--listening-ip=127.0.0.1", f"--listening-port={port}", "--relay-ip=127.0.0.1"),
        *("--allow-loopback-peers", "--no-multicast-peers", "--relay-threads=1"),
        *("--use-auth-secret", f"--static-auth-secret={secret}", f"--userdb={folder}/turn.db"),
        *(f"--pidfile={folder}/turn.pid", "--log-file=stdout"),
    ]
    with listening(command, port):
        yield f"turn:127.0.0.1:{port}"
