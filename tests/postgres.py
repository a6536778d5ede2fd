"""A PostgreSQL server of the tests' own, on loopback."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import urlsplit


def postgres_programs():
    """The folder that holds initdb, which Debian keeps off PATH."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    return found and Path(found).resolve().parent


class Postgres:
    def __init__(self, folder, url):
        self._folder, self._url = Path(folder), urlsplit(url)
        self._owner = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        if self._owner:
            shutil.chown(folder, self._owner)
        (self._folder / "password").write_text(self._url.password)
        if self._owner:
            shutil.chown(self._folder / "password", self._owner)
        login = ("-U", self._url.username, "--pwfile=password", "--auth=scram-sha-256")
        self._run("initdb", "-D", "data", "--no-sync", "-E", "UTF8", "--locale=C.UTF-8", *login)

    def start(self):
        options = f"-p {self._url.port} -h 127.0.0.1 -k '' -c fsync=off -c jit=off"
        self._run("pg_ctl", "-D", "data", "-l", "log", "-o", options, "-t", "120", "start")

    def stop(self):
        """At once, as a crash would."""
        self._run("pg_ctl", "-D", "data", "-m", "immediate", "stop")

    def create_database(self, name):
        self._run("createdb", "-h", "127.0.0.1", "-p", str(self._url.port), name)

    def _run(self, program, *arguments):
        subprocess.run(
            [postgres_programs() / program, *arguments],
            cwd=self._folder,
            user=self._owner,
            env={"PGUSER": self._url.username, "PGPASSWORD": self._url.password},
            stdout=subprocess.DEVNULL,
            check=True,
        )


@contextlib.contextmanager
def running_postgres(url):
    with tempfile.TemporaryDirectory(prefix="auricle-postgres-") as folder:
        server = Postgres(folder, url)
        server.start()
        try:
            yield server
        finally:
            server.stop()
