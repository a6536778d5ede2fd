"""Interleaved samples, as boards send them."""

from dataclasses import dataclass

import numpy as np

from signals.audio import Floats
from signals.decode import AudioError, limits

BITS = {"u8": 8, "s16le": 16, "s16be": 16, "s24le": 24, "s32le": 32, "f32le": 32}
BY_BITS = {16: "s16le", 24: "s24le"}


@dataclass(frozen=True)
class PcmFormat:
    encoding: str
    rate_hz: int
    channels: int

    def __post_init__(self) -> None:
        try:
            limits.check_format(rate_hz=self.rate_hz, channels=self.channels)
        except AudioError as error:
            raise ValueError(str(error)) from None

    @property
    def bits(self) -> int:
        return BITS[self.encoding]

    @property
    def frame_bytes(self) -> int:
        return self.channels * self.bits // 8

    def decode(self, pcm: bytes) -> Floats:
        """Shaped (frames, channels), with full scale at 1."""
        if self.encoding == "f32le":
            return np.frombuffer(pcm, "<f4").reshape(-1, self.channels)
        octets: np.ndarray = np.frombuffer(pcm, np.uint8).reshape(-1, self.bits // 8)
        if self.encoding == "u8":
            octets = octets ^ 0x80
        words = np.zeros((len(octets), 4), np.uint8)
        words[:, 4 - self.bits // 8 :] = octets[:, ::-1] if self.encoding == "s16be" else octets
        return (words.view("<i4") / 2**31).astype("<f4").reshape(-1, self.channels)
