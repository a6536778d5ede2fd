"""The deployment's files, checked by the programs that will read them."""

import re
import shutil
import ssl
import subprocess
import sys
from functools import partial

import pytest
import yaml

from telehealth.serving.commands import web_command
from tests.browser.network import coturn, issue_certificate
from tests.conftest import skip_outside_ci
from tests.hospital.layout import clean_environment
from tests.stack import ROOT, eventually


def run(*command, folder, environment=None):
    if not shutil.which(command[0]):
        skip_outside_ci(f"{command[0]} is not installed.")
    environment = environment or clean_environment()
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compose")
    shutil.copy(ROOT / "docker-compose.yml", folder)
    make_env = (ROOT / "deploy" / "make-env", "heart.test.example", "admin@test.example")
    assert run(*make_env, folder=folder).returncode == 0
    assert run(*make_env, folder=folder).returncode == 1
    assert (folder / ".env").stat().st_mode & 0o077 == 0
    config = run("docker-compose", "config", folder=folder)
    assert config.returncode == 0, config.stderr
    return yaml.safe_load(config.stdout)["services"]


def test_compose_refuses_to_start_without_secrets(tmp_path):
    shutil.copy(ROOT / "docker-compose.yml", tmp_path)
    (tmp_path / ".env").write_text("DOMAIN=heart.test.example\n")
    config = run("docker-compose", "config", folder=tmp_path)
    assert config.returncode != 0
    assert "run deploy/make-env" in config.stderr


def test_every_lasting_service_has_a_health_check_and_only_the_proxy_a_port(services):
    assert {name for name, service in services.items() if "healthcheck" not in service} == {"setup"}
    assert {name for name, service in services.items() if "ports" in service} == {"proxy"}


def test_its_settings_pass_the_deployment_checks(services, tmp_path):
    environment = clean_environment(DATA_DIR=tmp_path) | services["web"]["environment"]
    check = (sys.executable, "manage.py", "check", "--deploy", "--fail-level", "WARNING")
    ended = run(*check, folder=ROOT, environment=environment)
    assert ended.returncode == 0, ended.stderr


def test_caddy_reads_the_proxys_configuration(services, tmp_path):
    environment = clean_environment() | services["proxy"]["environment"] | {"HOME": str(tmp_path)}
    adapt = ("caddy", "adapt", "--config", ROOT / "deploy" / "Caddyfile")
    ended = run(*adapt, folder=tmp_path, environment=environment)
    assert ended.returncode == 0, ended.stderr
    assert "heart.test.example" in ended.stdout
    command = web_command(host="127.0.0.1", port=0)
    proxy_ns = int(re.search(r'"idle_timeout":(\d+)', ended.stdout)[1])
    assert proxy_ns / 1e9 < int(command[command.index("--timeout-keep-alive") + 1])


def test_coturn_serves_the_proxys_certificate_and_its_renewal(services, tmp_path):
    assert "turns:heart.test.example:5349" in services["web"]["environment"]["AURICLE_TURN_URLS"]
    with coturn(tmp_path, "secret") as port:
        served = partial(ssl.get_server_certificate, ("127.0.0.1", port), timeout=5)
        assert served() == next(tmp_path.rglob("localhost.crt")).read_text()
        renewed = issue_certificate(tmp_path).read_text()
        eventually(lambda: served() == renewed)
