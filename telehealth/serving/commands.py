"""The command lines of the web server and the worker."""

import sys
from pathlib import Path


def web_command(*, host: str, port: int) -> list[str]:
    return [
        *(sys.executable, "-m", "uvicorn", "telehealth.asgi:application"),
        *("--host", host, "--port", str(port), "--lifespan", "off", "--log-level", "warning"),
        # Sound does not compress, and trying costs more than all the rest of a frame's handling.
        *("--ws-per-message-deflate", "false", "--ws-max-size", str(1 << 20)),
        *("--timeout-graceful-shutdown", "4", "--no-server-header"),
    ]


def worker_command(*, processes: int, schedule_file: Path) -> list[str]:
    return [
        *(sys.executable, "-m", "celery", "--quiet", "--app", "telehealth.celery", "worker"),
        *("--concurrency", str(processes), "--without-gossip", "--without-mingle"),
        *("--beat", "--schedule", str(schedule_file)),
    ]
