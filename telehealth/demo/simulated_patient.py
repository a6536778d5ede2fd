"""A simulated patient in a visit's room, who speaks the sockets' protocol as a page does."""

import json
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection

from devices.network_driver import Block
from devices.protocols.pcm import PcmFormat
from signals.simulate.examples import PATH_LENGTH_M, example_arteries, example_heart
from telehealth.hardware.uplink import Server, Uplink

_LOOK_EVERY_S = 0.06
_WAITS_ALONE_S = 300
_HEART_S, _ARTERIES_S = 120, 30


@dataclass
class _Exam:
    """Simulated sound that is sent at the pace at which it would be heard."""

    id: str
    uplink: Uplink
    shape: PcmFormat
    samples: np.ndarray
    began_at: float
    sent: int = 0

    @classmethod
    def begin(cls, server: Server, visit_id: str, asked: Any) -> "_Exam":
        kind, options = asked["kind"], asked["options"]
        if kind == "aog":
            audio = example_arteries(duration_s=_ARTERIES_S)
            options = {"path_length_m": PATH_LENGTH_M, "posture": "sitting"}
        else:
            duration_s = min(asked["longest_s"] or _HEART_S, _HEART_S)
            audio = example_heart(kind, murmur="mid-systolic", duration_s=duration_s)
        shape = PcmFormat("f32le", audio.rate_hz, len(audio.samples))
        details = {"kind": kind, "visit": visit_id, "options": options, "is_simulated": True}
        samples = (0.5 * audio.samples.T / np.abs(audio.samples).max()).astype("<f4")
        return cls(asked["id"], Uplink(server, shape, details), shape, samples, time.monotonic())

    def go_on(self) -> bool:
        """Send what is due, and return whether any is left."""
        due = round((time.monotonic() - self.began_at) * self.shape.rate_hz)
        self.uplink.add(Block(self.shape, self.sent, self.samples[self.sent : due]))
        self.sent = due
        return due < len(self.samples) and not self.uplink.has_ended


def attend(server: Server, visit_id: str) -> None:
    """Agree to every exam and do it, until the visit ends or the cardiologist stays away."""
    with suppress(OSError, WebSocketException), server.socket(f"visits/{visit_id}/") as room:
        _say(room, "join", page=str(uuid.uuid4()), media={"no_call": True})
        _follow(room, server, visit_id)


def _follow(room: ClientConnection, server: Server, visit_id: str) -> None:
    state: Any = {"people": [], "exam": None}
    exam, done, accompanied_at = None, set(), time.monotonic()
    try:
        while time.monotonic() - accompanied_at < _WAITS_ALONE_S:
            with suppress(TimeoutError):
                if (message := json.loads(room.recv(_LOOK_EVERY_S)))["type"] == "room":
                    state = message
                    if state["exam"] and not state["consented"]:
                        _say(room, "consent")
            if any(one["role"] == "cardiologist" and one["page"] for one in state["people"]):
                accompanied_at = time.monotonic()
            asked = state["exam"] if state["exam"] and state["exam"]["running"] else None
            if exam and not (asked and asked["id"] == exam.id and exam.go_on()):
                exam.uplink.finish()
                _say(room, "exam.stop", exam=exam.id)
                exam = None
            elif asked and state["consented"] and asked["id"] not in done:
                done.add(asked["id"])
                exam = _Exam.begin(server, visit_id, asked)
    finally:
        if exam:
            exam.uplink.finish()


def _say(room: ClientConnection, name: str, **fields: object) -> None:
    room.send(json.dumps({"type": name, **fields}))
