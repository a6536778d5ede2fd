"""Everything but the heart that an earphone picks up: noise, mains hum, friction and speech."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from signals.audio import Floats


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def unit_rms(sound: Floats) -> Floats:
    return sound / max(float(np.sqrt(np.mean(np.square(sound)))), 1e-12)


@dataclass(frozen=True)
class EarNoise:
    """Each level is in dB under a heart sound of RMS 1. None leaves that source out."""

    rumble_snr_db: float
    hiss_snr_db: float
    hum_snr_db: float | None = None
    friction_snr_db: float | None = None
    speech_snr_db: float | None = None
    click_snr_db: float | None = None
    mains_hz: float = 60.0

    @classmethod
    def random(cls, rng: np.random.Generator) -> Self:
        def sometimes(chance: float, low_db: float, high_db: float) -> float | None:
            return rng.uniform(low_db, high_db) if rng.random() < chance else None

        return cls(
            rumble_snr_db=rng.uniform(13, 42),
            hiss_snr_db=rng.uniform(22, 62),
            hum_snr_db=sometimes(0.65, 10, 40),
            friction_snr_db=sometimes(0.12, -6, 15),
            speech_snr_db=sometimes(0.12, 12, 35),
            click_snr_db=sometimes(0.2, 0, 20),
            mains_hz=(50 if rng.random() < 0.5 else 60) + rng.normal(0, 0.05),
        )

    def render(
        self, count: int, rate_hz: int, rng: np.random.Generator, ambient: Floats | None = None
    ) -> Floats:
        """`count` samples of the sum. `ambient` takes the place of synthetic speech."""
        rumble = coloured_noise(count, rate_hz, rng.uniform(8, 40), rng.uniform(1, 3.5), rng)
        sources = [
            (self.rumble_snr_db, rumble),
            (self.hiss_snr_db, rng.standard_normal(count, np.float32)),
        ]
        if self.hum_snr_db is not None:
            sources.append((self.hum_snr_db, _hum(count, rate_hz, self.mains_hz, rng)))
        if self.friction_snr_db is not None:
            rubbing = coloured_noise(
                count, rate_hz, log_uniform(rng, 15, 150), rng.uniform(1, 4), rng
            )
            sources.append((self.friction_snr_db, rubbing * _bursts(count, rate_hz, 0.25, rng)))
        if self.speech_snr_db is not None:
            speech = _speech(count, rate_hz, rng) if ambient is None else np.resize(ambient, count)
            sources.append((self.speech_snr_db, unit_rms(speech)))
        if self.click_snr_db is not None:
            sources.append((self.click_snr_db, _clicks(count, rate_hz, rng)))
        return np.sum([sound * 10 ** (-snr_db / 20) for snr_db, sound in sources], axis=0)


def coloured_noise(
    count: int, rate_hz: int, corner_hz: float, exponent: float, rng: np.random.Generator
) -> Floats:
    """Noise whose power falls as frequency to the `exponent` above the corner."""
    size = fft.next_fast_len(count, real=True)
    frequency_hz = fft.rfftfreq(size, 1 / rate_hz).astype(np.float32)
    white = rng.standard_normal(2 * len(frequency_hz), np.float32).view(np.complex64)
    shape = (1 + (frequency_hz / corner_hz) ** 2) ** (-exponent / 4)
    return unit_rms(fft.irfft(white * shape, size)[:count])


def _harmonics(cycles: Floats, gains: Floats, rng: np.random.Generator) -> Floats:
    angle = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32)
    tones = [g * np.sin(k * angle + rng.uniform(0, 7)) for k, g in enumerate(gains.tolist(), 1)]
    return np.sum(tones, axis=0)


def _hum(count: int, rate_hz: int, mains_hz: float, rng: np.random.Generator) -> Floats:
    orders = np.arange(1, int(min(490, rate_hz / 2) / mains_hz) + 1)
    gains = orders ** -rng.uniform(0.8, 3) * rng.lognormal(0, 0.6, len(orders))
    return unit_rms(_harmonics(np.arange(count) * (mains_hz / rate_hz), gains, rng))


def _bursts(count: int, rate_hz: int, per_second: float, rng: np.random.Generator) -> Floats:
    """A gain that opens now and then, for 30 to 400 ms."""
    gain = np.zeros(count, np.float32)
    for start in rng.integers(count, size=1 + rng.poisson(per_second * count / rate_hz)):
        burst = np.hanning(round(log_uniform(rng, 0.03, 0.4) * rate_hz))[: count - start]
        gain[start : start + len(burst)] += burst * rng.uniform(0.4, 1)
    return gain


def _speech(count: int, rate_hz: int, rng: np.random.Generator) -> Floats:
    """Voiced syllables with a wandering pitch: all of speech that lies under 500 Hz."""
    pitch_hz = rng.uniform(90, 240)
    knots = rng.lognormal(0, 0.1, 2 + 4 * count // rate_hz)
    contour = np.interp(np.linspace(0, len(knots) - 1, count), np.arange(len(knots)), knots)
    gains = rng.uniform(0.2, 1, max(1, int(420 / pitch_hz)))
    voice = _harmonics(np.cumsum(contour * pitch_hz / rate_hz), gains, rng)
    return voice * _bursts(count, rate_hz, 2, rng)


def _clicks(count: int, rate_hz: int, rng: np.random.Generator) -> Floats:
    """Steps that decay, as from a loose plug or dropped samples."""
    clicks = np.zeros(count, np.float32)
    decay = np.exp(-np.arange(rate_hz // 10) / (log_uniform(rng, 0.001, 0.02) * rate_hz))
    for start in rng.integers(count, size=1 + rng.poisson(0.7 * count / rate_hz)):
        clicks[start : start + len(decay)] += rng.uniform(-1, 1) * decay[: count - start]
    return clicks
