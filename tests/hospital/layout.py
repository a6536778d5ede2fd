"""The layout of docker-compose.yml as processes on loopback, with its own commands."""

import contextlib
import os
import re
import secrets
import subprocess
import sys
from urllib.parse import urlsplit

import boto3
import psutil
import psycopg
import yaml
from moto.server import ThreadedMotoServer

from telehealth.serving.embedded_redis import free_port, start_redis, wait_for_redis
from tests.postgres import running_postgres
from tests.stack import ROOT, eventually, is_healthy, with_command

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
PROCESSES = {"web": ("web 0", "web 1"), **{n: (n,) for n in ("live-worker", "worker", "beat")}}


def clean_environment(**variables):
    """This process's environment without the tests' settings, and with `AURICLE_*` variables."""
    ours = ("AURICLE_", "DJANGO_", "AWS_")
    kept = {k: v for k, v in os.environ.items() if "WEIGHTS" in k or not k.startswith(ours)}
    variables.setdefault("DEMO_STORIES", "false")
    return kept | {f"AURICLE_{name}": str(value) for name, value in variables.items()}


def auricle(*arguments, environment):
    command = [sys.executable, "-m", "telehealth.cli", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


def demo_passwords(output):
    return dict(re.findall(r"(\w+)@demo\.example +(\S+)", output))


class Hospital:
    """Each process has a data folder of its own, so they share only what a cluster would."""

    def __init__(self, running, folder, **variables):
        self.folder, self._processes = folder, {}
        self.ports = {name: free_port() for name in PROCESSES["web"]}
        self.urls = [f"http://127.0.0.1:{port}" for port in self.ports.values()]
        self.variables = {
            "SECRET_KEY": secrets.token_hex(32),
            "DATABASE_URL": f"postgres://a:{secrets.token_hex()}@127.0.0.1:{free_port()}/auricle",
            "REDIS_URL": f"redis://:{secrets.token_hex()}@127.0.0.1:{free_port()}/0",
            "METRICS_TOKEN": secrets.token_hex(),
            "LOG_LEVEL": "info",
            "WORKERS": 1,
            **self._start_s3(running),
            **variables,
        }
        self.postgres = running.enter_context(running_postgres(self.variables["DATABASE_URL"]))
        self.postgres.create_database("auricle")
        self.start_redis()
        running.callback(lambda: self.redis.stop())
        environment = clean_environment(**self.variables, DATA_DIR=folder / "setup")
        setup = auricle(*SERVICES["setup"]["command"], "--demo", environment=environment)
        assert setup.returncode == 0, setup.stderr
        self.passwords = demo_passwords(setup.stdout)
        running.callback(lambda: [self.kill(name) for name in list(self._processes)])
        self.mend()

    def _start_s3(self, running):
        port, key = free_port(), secrets.token_hex()
        server = ThreadedMotoServer("127.0.0.1", port, verbose=False)
        server.start()
        running.callback(server.stop)
        endpoint = f"http://127.0.0.1:{port}"
        self.s3 = boto3.client(
            "s3",
            "us-east-1",
            endpoint_url=endpoint,
            aws_access_key_id=key,
            aws_secret_access_key=key,
        )
        self.s3.create_bucket(Bucket="recordings")
        return {
            "S3_BUCKET": "recordings",
            "S3_ENDPOINT": endpoint,
            "S3_REGION": "us-east-1",
            "S3_ACCESS_KEY": key,
            "S3_SECRET_KEY": key,
        }

    def start_redis(self):
        url = urlsplit(self.variables["REDIS_URL"])
        self.redis = start_redis(folder=self.folder, port=url.port, password=url.password)
        wait_for_redis(self.variables["REDIS_URL"])

    def mend(self):
        """Start whatever is not running, as a container engine would, and wait for health."""
        for service, names in PROCESSES.items():
            for name in set(names) - set(self._processes):
                self._start(service, name)
        for url in self.urls:
            eventually(lambda url=url: is_healthy(url), 240)

    def _start(self, service, name):
        environment = clean_environment(
            **self.variables, DATA_DIR=self.folder / name, PORT=self.ports.get(name, 0)
        )
        if service.endswith("worker"):
            paths = [ROOT, ROOT / "tests" / "hospital" / "faulty"]
            environment["PYTHONPATH"] = os.pathsep.join(map(str, paths))
            environment["STALL_FOLDER"] = str(self.folder / "stalled")
        with (self.folder / f"{name}.log").open("a") as log:
            self._processes[name] = subprocess.Popen(
                [sys.executable, "-m", "telehealth.cli", *SERVICES[service]["command"]],
                cwd=ROOT,
                env=environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def pid(self, name):
        return self._processes[name].pid

    def pool(self, name):
        """The processes that run a worker's jobs."""
        (worker,) = with_command(psutil.Process(self.pid(name)).children(), " worker ")
        return worker.children()

    def kill(self, name):
        """With its children, and with no chance to tidy up."""
        process = self._processes.pop(name)
        parent = psutil.Process(process.pid)
        for each in (parent, *parent.children(recursive=True)):
            with contextlib.suppress(psutil.NoSuchProcess):
                each.kill()
        process.wait()

    def logs(self):
        return "".join(path.read_text() for path in sorted(self.folder.glob("*.log")))

    def query(self, statement, *parameters):
        with psycopg.connect(self.variables["DATABASE_URL"]) as database:
            return database.execute(statement, parameters).fetchall()


@contextlib.contextmanager
def running_hospital(folder, **variables):
    with contextlib.ExitStack() as running:
        yield Hospital(running, folder, **variables)
