"""The Caddyfile in a real Caddy, with two web servers' addresses from a name server on loopback."""

import contextlib
import shutil
import socket
import socketserver
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import dns.message
import dns.rrset
import httpx
import pytest
from websockets.sync.client import connect
from websockets.sync.server import serve

from telehealth.serving.embedded_redis import free_port
from tests.conftest import skip_outside_ci
from tests.hospital.layout import SERVICES, clean_environment
from tests.loopback import running
from tests.stack import ROOT, eventually

ALIVE, DEAD = "127.0.0.1", "127.0.0.2"


class NameServer(socketserver.BaseRequestHandler):
    def handle(self):
        data, line = self.request
        answer = dns.message.make_response(query := dns.message.from_wire(data))
        answer.flags |= dns.flags.RA
        if (asked := query.question[0]).rdtype == dns.rdatatype.A:
            answer.answer.append(dns.rrset.from_text(asked.name, 60, "IN", "A", DEAD, ALIVE))
        line.sendto(answer.to_wire(), self.client_address)


@contextlib.contextmanager
def web_server(port):
    def page(connection, request):
        return None if "Upgrade" in request.headers else connection.respond(200, "A page")

    with serve(lambda opened: list(opened), ALIVE, port, process_request=page) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield


@pytest.fixture
def proxy(tmp_path):
    """Yields the proxy's address, and the port at which it looks for web servers."""
    if not shutil.which("caddy"):
        skip_outside_ci("caddy is not installed.")
    port, web_port = free_port(), free_port()
    with running(socketserver.UDPServer((ALIVE, 0), NameServer)) as names:
        upstreams = f"dynamic a web {web_port} {{\nresolvers udp/{ALIVE}:{names}\n}}"
        text = (ROOT / "deploy/Caddyfile").read_text().replace("dynamic a web 8000", upstreams)
        text = text.replace("admin off", f"admin off\ndefault_bind {ALIVE}")
        (tmp_path / "Caddyfile").write_text(text.replace("duration 10s", "duration 3s"))
        variables = {"DOMAIN": f"http://{ALIVE}:{port}", "EMERGENCY_NUMBER": "999"}
        environment = clean_environment() | variables | {"HOME": str(tmp_path)}
        caddy = subprocess.Popen(["caddy", "run"], cwd=tmp_path, env=environment)

        def listens():
            with socket.socket() as probe:
                return probe.connect_ex((ALIVE, port)) == 0

        try:
            eventually(listens)
            yield f"{ALIVE}:{port}", web_port
        finally:
            caddy.kill()
            caddy.wait()


def test_with_sockets_open_requests_pass_over_a_dead_idle_server(proxy):
    address, web_port = proxy
    with web_server(web_port), contextlib.ExitStack() as sockets, ThreadPoolExecutor(8) as people:
        for _ in range(6):
            sockets.enter_context(connect(f"ws://{address}/", proxy=None))
        answers = people.map(
            lambda _: httpx.get(f"http://{address}/", trust_env=False, timeout=60), range(24)
        )
        assert [answer.status_code for answer in answers] == [200] * 24


def test_with_no_web_server_the_proxy_itself_gives_the_advice(proxy):
    page = httpx.get(f"http://{proxy[0]}/symptoms/", trust_env=False, timeout=60)
    assert page.status_code == 502
    assert "call your emergency number now: <b>999</b>" in page.text


def test_the_site_waits_for_nothing_but_the_database():
    waits = {
        (name, awaited)
        for name, service in SERVICES.items()
        for awaited, how in service.get("depends_on", {}).items()
        if how["condition"] == "service_healthy"
    }
    assert waits == {("setup", "postgres")}
