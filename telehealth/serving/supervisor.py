"""Watching the parts of `auricle serve`, and restarting any that dies or freezes."""

import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from django.conf import settings

from telehealth.monitoring.roll_call import report_alive
from telehealth.serving.processes import Child, warn

_LEAST_SILENCE_S = 15
_STARTING_S = 180
_LONGEST_LOOK_S = 6


@dataclass
class Part:
    child: Child
    reports_as: Sequence[str] = ()
    """Its names in the health check."""
    needs_redis: bool = False
    """Whether it falls silent, through no fault of its own, while Redis is out."""
    answers: Callable[[], bool] | None = None
    """Asks a part that sends no pulse whether it is alive."""
    silent_s: float = 0
    last_heard_pid: int = 0


class Supervisor:
    def __init__(self, running: contextlib.ExitStack, *, stop_patience_s: float = 8) -> None:
        self.parts: list[Part] = []
        self._running, self._stop_patience_s = running, stop_patience_s
        self._looked_at = time.monotonic()

    def keep(self, *parts: Part) -> None:
        """Watch these parts. They are stopped together, and before those kept earlier."""
        self.parts += parts
        for part in parts:
            self._running.callback(part.child.stop, self._stop_patience_s)
        for part in parts:
            self._running.callback(part.child.ask_to_stop)

    def look(self) -> None:
        """Restart what has died or been silent too long, and report the rest as alive."""
        now = time.monotonic()
        # A machine that was paused has not kept its parts silent for all that time.
        passed_s, self._looked_at = min(now - self._looked_at, _LONGEST_LOOK_S), now
        heard = []
        for part in self.parts:
            part.child.keep_running()
            if (part.answers or part.child.has_pulsed)():
                part.silent_s, part.last_heard_pid = 0, part.child.pid
                heard.append(part)
        has_redis = report_alive(name for part in heard for name in part.reports_as)
        for part in self.parts:
            if part not in heard and (has_redis or not part.needs_redis):
                self._note_silence(part, passed_s)

    def _note_silence(self, part: Part, passed_s: float) -> None:
        part.silent_s += passed_s
        has_started = part.last_heard_pid == part.child.pid
        allowed_s = max(_LEAST_SILENCE_S, settings.WORKER_SILENCE_S) if has_started else _STARTING_S
        if part.silent_s > allowed_s:
            warn(f"The {part.child.name} has given no sign of life for {allowed_s} s.")
            part.silent_s = 0
            part.child.kill()
