"""A four-track stethoscope on a simulated chest (Cairdio §III)."""

import numpy as np
from scipy import signal

from devices.protocols import stethoscope as protocol
from devices.protocols.stethoscope import Kind
from signals.simulate.heart import simulate_heart

RATE_HZ = 2_000
_LOOP_S = 60
_FILTER_HZ = 723  # the paper's 2.2 kΩ and 0.1 µF
# How loud S1 and S2 are at the aortic, pulmonary, tricuspid and mitral sites.
_SITES = ((0.5, 1.0), (0.55, 0.9), (0.9, 0.6), (1.0, 0.5))


class VirtualStethoscope:
    """A `gain` much over 1 saturates the converter. `loss` is the share of packets dropped."""

    def __init__(self, *, mtu: int = 247, gain: float = 1, loss: float = 0, seed: int = 0) -> None:
        self._mtu, self._loss = mtu, loss
        self._rng = rng = np.random.default_rng(seed)
        self._sent: int | None = None  # packets since START
        self._due_s = 0.0
        heart = simulate_heart(duration_s=_LOOP_S, rate_hz=RATE_HZ, heart_rate_bpm=72, seed=seed)
        chest = heart.audio.samples[0]
        beats_s = np.column_stack([heart.s1_s, heart.s2_s]).ravel()
        time_s = np.arange(len(chest)) / RATE_HZ
        sites = [chest * np.interp(time_s, beats_s, np.resize(at, len(beats_s))) for at in _SITES]
        filtered = signal.sosfilt(signal.butter(1, _FILTER_HZ, fs=RATE_HZ, output="sos"), sites)
        codes = 2048 * (1 + gain * filtered.T) + rng.normal(0, 2, filtered.T.shape)
        self.codes = np.clip(codes.round(), 0, protocol.FULL_SCALE).astype(np.uint16)

    def write(self, command: bytes) -> list[bytes]:
        """Take a write to the RX characteristic, and return the notifications that answer it."""
        if command == protocol.packet(Kind.ASK_INFO):
            return [protocol.info_packet(rate_hz=RATE_HZ, mtu=self._mtu, firmware=(1, 0, 0))]
        if command == protocol.packet(Kind.START):
            self._sent, self._due_s = 0, 0.0
        elif command == protocol.packet(Kind.STOP):
            self._sent = None
        return []

    def advance(self, span_s: float) -> list[bytes]:
        """Let time pass, and return the notifications sent in it."""
        frames, packets = protocol.frames_per_packet(self._mtu), []
        self._due_s += span_s
        while self._sent is not None and (self._sent + 1) * frames <= self._due_s * RATE_HZ:
            codes = self.codes.take(self._sent * frames + np.arange(frames), axis=0, mode="wrap")
            if self._rng.random() >= self._loss:
                packets.append(protocol.samples_packet(self._sent, codes))
            self._sent += 1
        return packets
