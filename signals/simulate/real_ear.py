"""Ears that lose as much, and are as noisy, as the real earphone recordings of Asclepius.

The tables below are measured on one person's simultaneous ear and stethoscope cycles (Chen et al.,
2024), each at unit power. `RealEar()` is that ear, and `RealEar.random` draws ears around it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from signals.audio import Floats
from signals.simulate.ear_noise import log_uniform, unit_rms

_HZ = np.array([8, 18, 30, 45, 60, 80, 100, 130, 160, 250, 350, 500, 1000])
_GAIN_DB = np.array([0, 8, 8, 1, -14, -24, -24, -23, -30, -31, -32, -34, -40])
"""The ear's sound over the chest's."""
_NOISE_DB = np.array([-28, -30, -34, -39, -41, -46, -46, -50, -51, -58, -64, -72, -85])
"""In each hertz."""
_HUM_DB = np.array([-17, -26, -44, -42, -43, -52, -50])
"""The mains frequency and its harmonics."""


@dataclass(frozen=True)
class RealEar:
    """How an ear differs from the measured one."""

    noise_db: float = 0.0
    hum_db: float | None = 0.0
    """None is an ear with no hum."""
    mains_hz: float = 60.0
    drift_hz: float = 0.05
    """The standard deviation of the mains frequency, which wanders over seconds."""
    pitch: float = 1.0
    """The factor by which the resonance and the loss are moved in frequency."""
    ripple_db: float = 0.0
    """The standard deviation of random changes to the gain and the noise at each frequency."""
    echo: float = 0.0
    """The greatest size of two echoes."""

    @classmethod
    def random(cls, rng: np.random.Generator) -> Self:
        return cls(
            noise_db=float(rng.triangular(-25, 0, 8)),
            hum_db=rng.uniform(-20, 8) if rng.random() < 0.8 else None,
            mains_hz=rng.choice([50, 60]) + rng.normal(0, 0.1),
            drift_hz=log_uniform(rng, 0.01, 0.2),
            pitch=log_uniform(rng, 0.8, 1.25),
            ripple_db=rng.uniform(0, 4),
            echo=rng.uniform(0, 0.4),
        )

    def hear(self, chest: Floats, rate_hz: int, rng: np.random.Generator) -> Floats:
        """Return the chest's sound as this ear carries it, with fresh noise and hum."""
        size = 2 * fft.next_fast_len((len(chest) + rate_hz) // 2, real=True)
        hz = fft.rfftfreq(size, 1 / rate_hz)
        ringing = fft.rfft(self._impulse_response(rate_hz, rng), size)
        spectrum = fft.rfft(unit_rms(chest - chest.mean()).astype(np.float32), size) * ringing
        heart = unit_rms(fft.irfft(spectrum, size)[: len(chest)])
        density = self._curve(hz, _NOISE_DB + self.noise_db, rng) * np.sqrt(rate_hz * size) / 2
        white = rng.standard_normal(2 * len(hz), np.float32).view(np.complex64)
        ear = heart + fft.irfft(white * density.astype(np.float32), size)[: len(chest)]
        if self.hum_db is not None:
            ear += 10 ** (self.hum_db / 20) * self._hum(len(chest), rate_hz, rng)
        return (0.9 * ear / np.abs(ear).max()).astype(np.float32)

    def _curve(self, hz: Floats, table_db: Floats, rng: np.random.Generator) -> Floats:
        table_db = table_db + rng.normal(0, self.ripple_db, len(table_db))
        return 10 ** (np.interp(hz, _HZ, table_db) / 20)

    def _impulse_response(self, rate_hz: int, rng: np.random.Generator) -> Floats:
        """Return the minimum-phase response that has this ear's gain, with its echoes."""
        size = 2 * rate_hz
        gain = self._curve(fft.rfftfreq(size, 1 / rate_hz) / self.pitch, _GAIN_DB, rng)
        cepstrum = fft.irfft(np.log(gain))
        cepstrum[1:] *= 2
        direct = fft.irfft(np.exp(fft.rfft(cepstrum[: size // 2], size)))[: rate_hz // 2]
        echoes = (
            rng.uniform(-self.echo, self.echo) * np.pad(direct, (lag, 0))[: len(direct)]
            for lag in rng.integers(rate_hz // 100, rate_hz // 16, 2)
        )
        return (direct + sum(echoes)).astype(np.float32)

    def _hum(self, count: int, rate_hz: int, rng: np.random.Generator) -> Floats:
        time_s, knots_s = np.arange(count) / rate_hz, np.arange(0, count / rate_hz + 4, 4)
        drift_hz, swell = (
            np.interp(time_s, knots_s, rng.normal(0, spread, len(knots_s)))
            for spread in (self.drift_hz, 0.1)
        )
        angle = (2 * np.pi * (np.cumsum(self.mains_hz + drift_hz) / rate_hz % 1)).astype(np.float32)
        levels = 2**0.5 * 10 ** ((_HUM_DB + rng.normal(0, self.ripple_db, len(_HUM_DB))) / 20)
        lines = enumerate(levels.tolist(), 1)
        return (1 + swell) * sum(size * np.sin(k * angle + rng.uniform(0, 7)) for k, size in lines)
