"""Starting, watching and stopping child processes."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence

_PR_SET_PDEATHSIG = 1
_STOP_WAIT_S = 8
_MAX_QUICK_EXITS = 3
_QUICK_EXIT_S = 20


class ServeError(Exception):
    """The platform cannot run. The message says why."""


class Child:
    """A process in a group of its own, so that Ctrl-C reaches us alone and we stop each in turn."""

    def __init__(self, name: str, command: Sequence[str]) -> None:
        self.name, self._command = name, list(command)
        self._quick_exits = 0
        self._start()

    def _start(self) -> None:
        self._started_at = time.monotonic()
        self._process = subprocess.Popen(
            self._command,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=_end_with_parent if sys.platform == "linux" else None,
        )

    def keep_running(self) -> None:
        """Start it again if it has died, unless it keeps dying at once."""
        status = self._process.poll()
        if status is None:
            return
        quick = time.monotonic() - self._started_at < _QUICK_EXIT_S
        self._quick_exits = self._quick_exits + 1 if quick else 0
        if self._quick_exits >= _MAX_QUICK_EXITS:
            raise ServeError(f"The {self.name} keeps stopping (status {status}); see above.")
        print(f"The {self.name} stopped (status {status}). Starting it again.", file=sys.stderr)
        self._kill_group()
        self._start()

    def stop(self) -> None:
        self._process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_STOP_WAIT_S)
        self._kill_group()
        self._process.wait()

    def _kill_group(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)


def _end_with_parent() -> None:
    """Leave no orphan even if `auricle serve` is killed outright."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
