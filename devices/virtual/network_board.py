"""An EarACE-style board, wired to ANC earbuds in a simulated person's ears."""

import contextlib
import select
import socket
import threading
import time
from typing import Any

import numpy as np

from devices.protocols import network
from devices.protocols.pcm import BY_BITS, PcmFormat
from signals.audio import resample
from signals.simulate.ear_channel import MILD, simulate_ear
from signals.simulate.heart import simulate_heart

_BODY_HZ = 2_000
_LOOP_S = 40
_PCM_BYTES = 1_200  # so that a datagram fits in one Wi-Fi frame
_ALLOWED: dict[str, Any] = {
    "gain_db": network.GAINS_DB,
    "volume_percent": range(101),
    "rate_hz": network.RATES_HZ,
    "bits": tuple(BY_BITS),
    "anc": (False, True),
}
_ANC_GAIN = 0.2  # cancellation fights low sounds in the canal, and the heart is one


class VirtualNetworkBoard:
    def __init__(self, serial: str = "VIRTUAL", *, seed: int = 0) -> None:
        self.serial = serial
        self.settings: dict[str, Any] = {
            "gain_db": 12,
            "volume_percent": 50,
            "rate_hz": 16_000,
            "bits": 16,
            "anc": False,
        }
        rng = np.random.default_rng(seed)
        heart = simulate_heart(duration_s=_LOOP_S, rate_hz=_BODY_HZ, heart_rate_bpm=66, seed=seed)
        chest = heart.audio.samples[0]
        self._ears = np.stack([simulate_ear(chest, _BODY_HZ, MILD, rng) for _ in range(2)])
        self._decoder = network.Decoder()
        self._run = 0
        self._restart()

    def _restart(self) -> None:
        now = self.settings
        self._run, self._next_frame, self._due_s = (self._run + 1) % 65536, 0, 0.0
        self._format = PcmFormat(BY_BITS[now["bits"]], now["rate_hz"], 2)
        gain = 0.08 * 10 ** (now["gain_db"] / 20) * (_ANC_GAIN if now["anc"] else 1)
        sound = resample(gain * self._ears, _BODY_HZ, now["rate_hz"]).T
        top = 2 ** (now["bits"] - 1)
        self._codes = np.clip(np.round(sound * top), -top, top - 1).astype("<i4", order="C")

    def status(self) -> bytes:
        return network.encode(network.Status(self.serial, "1.0.0", self.settings))

    def write(self, data: bytes) -> list[bytes]:
        """Apply the settings that it can, and answer each request with those in force."""
        answers = []
        for packet in self._decoder.feed(data):
            if isinstance(packet, network.Settings):
                wanted = {k: v for k, v in packet.values.items() if v in _ALLOWED.get(k, ())}
                if self.settings | wanted != self.settings:
                    self.settings |= wanted
                    self._restart()
                answers.append(self.status())
        return answers

    def advance(self, span_s: float) -> list[bytes]:
        """Let time pass, and return the packets sent in it: sound, and a status each second."""
        shape = self._format
        frames = _PCM_BYTES // shape.frame_bytes
        packets = [self.status()] if int(self._due_s + span_s) > int(self._due_s) else []
        self._due_s += span_s
        while self._next_frame + frames <= self._due_s * shape.rate_hz:
            codes = self._codes.take(self._next_frame + np.arange(frames), axis=0, mode="wrap")
            pcm = codes.view(np.uint8).reshape(-1, 4)[:, : shape.bits // 8].tobytes()
            packets.append(network.encode(network.Sound(self._run, shape, self._next_frame, pcm)))
            self._next_frame += frames
        return packets

    def run(self, link: socket.socket, stop: threading.Event) -> None:
        """Stream in real time on a connected socket, until stopped or cut off."""
        with link, contextlib.suppress(OSError):
            outgoing, then = [self.status()], time.monotonic()
            while not stop.is_set():
                for packet in outgoing:
                    link.sendall(packet)
                outgoing = []
                if select.select([link], [], [], 0.02)[0]:
                    if not (data := link.recv(65536)):
                        return
                    outgoing, then = self.write(data), time.monotonic()
                now = time.monotonic()
                outgoing += self.advance(now - then)
                then = now
