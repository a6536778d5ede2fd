"""The installed package, away from the checkout. Its dependencies are this environment's."""

import filecmp
import json
import os
import re
import shutil
import signal
import site
import subprocess
import sys
import venv

import httpx
import pytest

from telehealth.serving.embedded_redis import free_port
from tests.hospital.layout import clean_environment
from tests.stack import ROOT, eventually
from tests.telehealth.samples import chest_wav

pytestmark = pytest.mark.timeout(600)
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
NO_INDEX = ["--no-deps", "--no-build-isolation", "--no-index"]


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The checkout as it stands, committed to a repository of its own."""
    folder = tmp_path_factory.mktemp("repository")
    left_out = shutil.ignore_patterns("__pycache__")
    for name in ("signals", "ml", "auricle", "devices", "telehealth", "templates", "static"):
        shutil.copytree(ROOT / name, folder / name, ignore=left_out)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    author = ("-c", "user.name=Test", "-c", "user.email=test@test.example")
    for arguments in (("init",), ("add", "."), (*author, "commit", "--no-gpg-sign", "-m", "Test")):
        run("git", *arguments, cwd=folder)
    return folder


def install(source, folder):
    """Into a new environment that sees this one's packages, but not its link to the checkout."""
    venv.create(folder)
    (packages,) = folder.glob("lib/python*/site-packages")
    run(*PIP, "--python", folder / "bin" / "python", "install", *NO_INDEX, source)
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    return folder / "bin" / "auricle"


def build(source, folder):
    run(*PIP, "wheel", *NO_INDEX, "--no-cache-dir", "--wheel-dir", folder, source)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    return build(repository, tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="module")
def auricle(wheel):
    return install(wheel, wheel.with_name("environment"))


@pytest.fixture
def outside(tmp_path):
    """The options for a command that knows nothing of the checkout."""
    environment = clean_environment(PORT=free_port(), WORKERS=1)
    environment.pop("PYTHONPATH", None)
    return {"cwd": tmp_path, "env": environment}


def test_a_git_url_gives_the_very_same_wheel(wheel, repository, tmp_path):
    assert filecmp.cmp(build(f"git+file://{repository}", tmp_path), wheel, shallow=False)


def test_it_analyses(auricle, outside, tmp_path):
    (tmp_path / "heart.wav").write_bytes(chest_wav())
    result = json.loads(run(auricle, "analyze", "--kind=chest", "--json", "heart.wav", **outside))
    assert result["heart_rate_bpm"] == pytest.approx(72, abs=2)
    where = run(auricle.with_name("python"), "-c", "import ml; print(ml.__file__)", **outside)
    assert where.startswith(str(auricle.parent.parent))


def test_the_readme_works_as_typed(auricle, outside, tmp_path):
    """`make` needs the checkout, and other tests do its work, so only its targets are checked."""
    (tmp_path / ".venv").symlink_to(auricle.parent.parent)
    outside["env"]["PATH"] = f"{auricle.parent}{os.pathsep}{os.environ['PATH']}"
    readme, said = (ROOT / "README.md").read_text(), {"sh": "", "python": ""}
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", readme, re.M | re.S):
        for target in re.findall(r"^make (\S+)", block, re.M):
            assert f"\n{target}:" in (ROOT / "Makefile").read_text()
        program = {"sh": ("sh", "-e"), "python": (auricle.with_name("python"),)}[language]
        said[language] += run(*program, "-c", re.sub(r"^make .*", "", block, flags=re.M), **outside)
    assert "Systolic murmur" in said["sh"]
    assert "present" in said["python"]
    assert list(auricle.parent.parent.glob("lib/*/site-packages/auricle/py.typed"))


def test_it_asks_for_a_first_admin_and_serves(auricle, outside, tmp_path):
    log, (keyboard, terminal) = tmp_path / "log", os.openpty()
    with log.open("w") as output:
        server = subprocess.Popen(
            [auricle, "serve"],
            stdin=terminal,
            stdout=output,
            stderr=output,
            start_new_session=True,
            **outside,
        )
    try:
        for prompt, answer in (
            ("Name:", "Test Admin"),
            ("Email:", "admin@test.example"),
            ("Password:", "a test's own password"),
            ("Password again:", "a test's own password"),
            ("is running", ""),
        ):
            eventually(lambda p=prompt: p in log.read_text() or server.poll() is not None, 240)
            assert server.poll() is None, log.read_text()
            os.write(keyboard, f"{answer}\n".encode())
        url = f"http://127.0.0.1:{outside['env']['AURICLE_PORT']}"
        with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
            assert "Auricle" in client.get("/accounts/login/").text
            for path in ("core/auricle.css", "capture/worklet.js", "plotly/plotly.min.js"):
                assert client.get(f"/static/{path}").status_code == 200
    finally:
        server.send_signal(signal.SIGINT)
        assert server.wait(60) == 0
        os.close(keyboard)
        os.close(terminal)
