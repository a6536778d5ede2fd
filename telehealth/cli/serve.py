"""`auricle serve`: Redis, the background parts and the web server, until Ctrl-C."""

import argparse
import contextlib
import fcntl
import http.client
import os
import secrets
import signal
import socket
import sys
import time
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from telehealth import environment
from telehealth.file_modes import keep_private
from telehealth.monitoring.roll_call import reported_alive
from telehealth.serving import parts
from telehealth.serving.commands import web_command
from telehealth.serving.embedded_redis import free_port, start_redis, wait_for_redis
from telehealth.serving.preparing import Login, prepare_database, print_logins
from telehealth.serving.processes import Child, ServeError
from telehealth.serving.supervisor import Part, Supervisor

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_MOST_FAILED_STARTS = 3


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--demo", action="store_true", help="add demo accounts and simulated recordings"
    )
    parser.add_argument(
        "--part", choices=parts.PARTS, help="run only this part, as docker-compose.yml does"
    )
    parser.epilog = "It serves on 127.0.0.1:$AURICLE_PORT and keeps its state in $AURICLE_DATA_DIR."


def run(args: argparse.Namespace) -> int:
    for number in _STOP_SIGNALS:
        signal.signal(number, _interrupt)
    os.environ["DJANGO_SETTINGS_MODULE"] = "telehealth.settings"
    try:
        if args.part:
            parts.run_part(args.part, demo=args.demo)
        else:
            with contextlib.ExitStack() as running:
                _serve(running, demo=args.demo)
    except (ServeError, ImproperlyConfigured) as error:
        print(f"auricle serve: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        with contextlib.suppress(OSError):
            print("\nAuricle has stopped.", flush=True)
    return 0


def _interrupt(number: int, frame: object) -> None:
    for each in _STOP_SIGNALS:  # a second Ctrl-C must not cut the stopping short
        signal.signal(each, signal.SIG_IGN)
    raise KeyboardInterrupt


def _serve(running: contextlib.ExitStack, *, demo: bool) -> None:
    host, port = environment.address()
    folder = environment.data_dir()
    keep_private(folder)
    _claim_folder(running, folder)
    _check_port(host, port)
    supervisor = Supervisor(running)
    if not environment.text("REDIS_URL"):
        private, redis_port, password = folder / "secrets", free_port(), secrets.token_urlsafe()
        private.mkdir(mode=0o700, exist_ok=True)
        (private / "redis-url").write_text(f"redis://:{password}@127.0.0.1:{redis_port}/0")
        redis = start_redis(folder=private, port=redis_port, password=password)
        supervisor.keep(Part(redis, answers=lambda: reported_alive() is not None))
    wait_for_redis(environment.redis_url())
    logins = prepare_database(demo=demo)
    workers = environment.workers()
    web = Child("web server", web_command(host=host, port=port))
    supervisor.keep(
        # A static file needs neither the database nor Redis, so only a frozen server fails at it.
        Part(web, answers=lambda: bool(_status(host, port, "/static/core/logo.svg"))),
        *([parts.live_worker(1)] if workers > 1 else []),
        parts.batch_worker(max(1, workers - 1), is_alone=workers == 1),
        parts.courier(),
        parts.scheduler(),
    )

    while _status(host, port, "/healthz") != 200:
        supervisor.look()
        for part in supervisor.parts:
            if part.child.quick_exits >= _MOST_FAILED_STARTS:
                raise ServeError(f"The {part.child.name} keeps stopping; see above.")
        time.sleep(0.5)
    _announce(logins)
    while True:  # from now on, no part's fault takes the others down
        supervisor.look()
        time.sleep(1)


def _claim_folder(running: contextlib.ExitStack, folder: Path) -> None:
    lock = running.enter_context((folder / "serve.lock").open("w"))
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise ServeError(f"Auricle is already running on the data in {folder}.") from None


def _check_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port)).close()
    except (OSError, OverflowError) as error:
        raise ServeError(
            f"Cannot listen on {host}:{port}. Set AURICLE_PORT to a free port. ({error})"
        ) from error


def _status(host: str, port: int, path: str) -> int | None:
    client = http.client.HTTPConnection("127.0.0.1" if host == "0.0.0.0" else host, port, timeout=5)
    with contextlib.closing(client), contextlib.suppress(OSError, http.client.HTTPException):
        client.request("HEAD", path, headers={"Host": "127.0.0.1"})
        return client.getresponse().status
    return None


def _announce(logins: list[Login]) -> None:
    print(f"\nAuricle is running at {settings.PUBLIC_URL}/")
    print_logins(logins)
    print("\nPress Ctrl-C to stop.", flush=True)
