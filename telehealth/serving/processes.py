"""Starting, restarting and stopping a child process."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence

from telehealth.monitoring.pulse import PIPE_VARIABLE

_PR_SET_PDEATHSIG = 1
_QUICK_EXIT_S = 20
_LONGEST_PAUSE_S = 10


class ServeError(Exception):
    """The platform cannot run. The message says why."""


class Child:
    """A process in a group of its own, so that Ctrl-C reaches us alone and we stop each in turn."""

    def __init__(self, name: str, command: Sequence[str]) -> None:
        self.name, self._command = name, list(command)
        self._is_stopping = False
        self.quick_exits = 0
        """How many times running it has ended soon after it started."""
        self._pulses, self._pulse_pipe = os.pipe()
        for end in (self._pulses, self._pulse_pipe):
            os.set_blocking(end, False)
        self._start()

    @property
    def pid(self) -> int:
        return self._process.pid

    def _start(self) -> None:
        self.has_pulsed()  # an earlier process's pulses do not count
        self._started_at = time.monotonic()
        self._restart_at: float | None = None
        self._process = subprocess.Popen(
            self._command,
            stdin=subprocess.DEVNULL,
            env=os.environ | {PIPE_VARIABLE: str(self._pulse_pipe)},
            pass_fds=[self._pulse_pipe],
            start_new_session=True,
            preexec_fn=_end_with_parent if sys.platform == "linux" else None,
        )

    def has_pulsed(self) -> bool:
        """Return whether it has sent a pulse since this was last asked."""
        with contextlib.suppress(BlockingIOError):
            return bool(os.read(self._pulses, 1 << 16))
        return False

    def keep_running(self) -> None:
        """Start it again if it has died, after a pause that grows while it keeps dying at once."""
        if (status := self._process.poll()) is None:
            return
        now = time.monotonic()
        if self._restart_at is None:
            self.quick_exits = self.quick_exits + 1 if now - self._started_at < _QUICK_EXIT_S else 0
            self._restart_at = now + min(max(0, self.quick_exits - 1), _LONGEST_PAUSE_S)
            warn(f"The {self.name} stopped (status {status}). Starting it again.")
            self.kill()
        if now >= self._restart_at:
            self._start()

    def ask_to_stop(self) -> None:
        """Ask only once: Celery takes a second signal as an order to drop its work."""
        if not self._is_stopping:
            self._is_stopping = True
            self._process.terminate()

    def stop(self, patience_s: float = 8) -> None:
        self.ask_to_stop()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(patience_s)
        self.kill()
        self._process.wait()

    def kill(self) -> None:
        """End it at once, with every process that it started."""
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)


def warn(message: str) -> None:
    with contextlib.suppress(OSError):  # a log on a full disk must not stop the platform
        print(message, file=sys.stderr)


def _end_with_parent() -> None:
    """Leave no orphan even if `auricle serve` is killed outright."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
