"""The command lines of the web server, the workers, the courier and the scheduler."""

import sys
from collections.abc import Sequence
from pathlib import Path

_CELERY = (sys.executable, "-m", "celery", "--quiet", "--app", "telehealth.celery", "--skip-checks")
COURIER_COMMAND = (sys.executable, "-m", "telehealth.serving.courier")


def web_command(*, host: str, port: int) -> list[str]:
    return [
        *(sys.executable, "-m", "uvicorn", "telehealth.asgi:application"),
        *("--host", host, "--port", str(port), "--lifespan", "off", "--no-access-log"),
        # Sound does not compress, and trying costs more than all the rest of a frame's handling.
        *("--ws-per-message-deflate", "false", "--ws-max-size", str(1 << 20)),
        # Longer than a proxy keeps an idle connection, or a request could meet one that is closing.
        *("--timeout-keep-alive", "75"),
        *("--timeout-graceful-shutdown", "4", "--no-server-header", "--log-level", "warning"),
    ]


def worker_command(*, processes: int, queues: Sequence[str]) -> list[str]:
    return [
        *(*_CELERY, "worker", "--queues", ",".join(queues), "--hostname", f"{queues[-1]}@%h"),
        *("--concurrency", str(processes), "--without-gossip", "--without-mingle"),
    ]


def beat_command(*, schedule_file: Path) -> list[str]:
    return [*_CELERY, "beat", "--schedule", str(schedule_file)]
