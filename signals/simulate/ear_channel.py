"""What an earphone would pick up of a heart sound that was recorded on the chest.

No paired corpus is public, so models for the ear learn from chest recordings passed through this
channel. Its ranges are wide guesses, set so that they cover two real cycles of one person
(Asclepius, Chen et al. 2024). Those cycles are not a filtered chest sound: the first sound arrives
dull and rings on, a slow wave fills systole, and the second sound has a thump that the chest lacks.
`Pulse` models that; the rest is a linear path and interference.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from signals.audio import Floats
from signals.simulate.ear_noise import EarNoise, log_uniform, unit_rms

_TAIL_S = 0.6
"""Room for ringing, so that it does not wrap round to the start."""


@dataclass(frozen=True)
class Wavelet:
    """A tone under a bell that may fall more slowly than it rises."""

    frequency_hz: float
    peak_s: float
    rise_s: float
    fall_s: float
    phase: float
    gain: float

    def at(self, time_s: Floats) -> Floats:
        offset_s = time_s - self.peak_s
        widths = np.minimum(offset_s, 0) / self.rise_s + np.maximum(offset_s, 0) / self.fall_s
        bell = np.exp(-0.5 * np.minimum(widths**2, 50))
        return self.gain * bell * np.cos(2 * np.pi * self.frequency_hz * offset_s + self.phase)


@dataclass(frozen=True)
class Pulse:
    """The vibration that each beat's pressure wave adds in the ear canal."""

    level_db: float
    """Relative to the conducted heart sound."""
    after_s1: tuple[Wavelet, ...]
    after_s2: tuple[Wavelet, ...]
    s1_cutoff_hz: float
    """The first sound loses more treble than the second, which starts in the aorta."""
    s1_lead_s: float
    """The first sound also reaches the ear sooner than the second does, by this much."""

    @classmethod
    def random(cls, rng: np.random.Generator) -> Self:
        def wavelet(*ranges: tuple[float, float]) -> Wavelet:
            frequency_hz, peak_s, rise_s, fall_s, gain = (rng.uniform(*r) for r in ranges)
            return Wavelet(frequency_hz, peak_s, rise_s, fall_s, rng.uniform(0, 2 * np.pi), gain)

        ring = wavelet((20, 38), (0.02, 0.075), (0.018, 0.042), (0.025, 0.08), (0.3, 1.2))
        ejection = wavelet((9, 20), (0.13, 0.24), (0.03, 0.07), (0.03, 0.07), (0, 0.8))
        notch = wavelet((22, 40), (-0.003, 0.018), (0.012, 0.028), (0.018, 0.045), (0.5, 1.2))
        rebound = wavelet((10, 28), (0.08, 0.16), (0.015, 0.04), (0.02, 0.05), (0, 0.3))
        return cls(
            level_db=rng.uniform(-5, 14),
            after_s1=(ring, ejection),
            after_s2=(notch, rebound),
            s1_cutoff_hz=log_uniform(rng, 30, 200),
            s1_lead_s=rng.uniform(0, 0.03),
        )


@dataclass(frozen=True)
class EarChannel:
    """One body, earphone and fit."""

    delay_s: float
    """Add this to a chest time to get the ear time."""
    cutoff_hz: float
    order: float
    """Treble falls by 6 dB an octave for each order."""
    leak_hz: float
    """A leaky seal loses the bass under this."""
    resonances: tuple[tuple[float, float, float], ...]
    """Frequency in Hz, quality factor and gain in dB."""
    echoes: tuple[tuple[float, float], ...]
    """Delay in seconds after the direct path, and signed gain."""
    noise: EarNoise
    pulse: Pulse | None = None
    causal: bool = True
    """False for a recorder that filters with no phase shift."""
    inverted: bool = False
    clip_at: float = 1.0
    """The share of the peak at which the input saturates."""

    @classmethod
    def random(cls, rng: np.random.Generator) -> Self:
        canal = (rng.uniform(18, 48), log_uniform(rng, 1.5, 10), rng.uniform(0, 24))
        others = [
            (log_uniform(rng, 40, 300), log_uniform(rng, 1, 6), rng.uniform(-6, 10))
            for _ in range(rng.integers(3))
        ]
        decay_s, paths = log_uniform(rng, 0.015, 0.1), round(log_uniform(rng, 1, 40))
        delays_s = rng.uniform(0.004, 3 * decay_s, paths)
        gains = rng.uniform(-1, 1, paths) * np.exp(-delays_s / decay_s)
        gains *= min(rng.uniform(0.1, 1.3) / np.linalg.norm(gains), 0.8 / np.abs(gains).max())
        return cls(
            delay_s=rng.uniform(0, 0.045),
            cutoff_hz=log_uniform(rng, 28, 160),
            order=rng.uniform(1, 3.2),
            leak_hz=log_uniform(rng, 4, 35),
            resonances=(canal, *others),
            echoes=tuple(zip(delays_s.tolist(), gains.tolist(), strict=True)),
            noise=EarNoise.random(rng),
            pulse=Pulse.random(rng) if rng.random() < 0.45 else None,
            causal=rng.random() < 0.85,
            inverted=rng.random() < 0.5,
            clip_at=rng.uniform(0.4, 0.95) if rng.random() < 0.08 else 1.0,
        )

    def response(self, size: int, rate_hz: int) -> NDArray[np.complexfloating[Any, Any]]:
        """The linear path's gain at each bin of a real FFT of `size` samples, without `delay_s`."""
        frequency_hz = fft.rfftfreq(size, 1 / rate_hz).astype(np.float32)
        s, ratio = 1j * frequency_hz, frequency_hz / self.cutoff_hz
        angle = -self.order / 2 * np.arctan2(2**0.5 * ratio, 1 - ratio**2)
        gain = (1 + (ratio**2) ** 2) ** (-self.order / 4) * (np.cos(angle) + 1j * np.sin(angle))
        gain *= s / (s + self.leak_hz)
        for centre_hz, quality, gain_db in self.resonances:
            undamped, damping = centre_hz**2 - frequency_hz**2, s * (centre_hz / quality)
            gain *= (undamped + damping * 10 ** (gain_db / 20)) / (undamped + damping)
        paths = np.zeros(size, np.float32)
        for delay_s, echo in ((0, 1), *self.echoes):
            paths[round(delay_s * rate_hz)] += echo
        return (gain if self.causal else np.abs(gain)) * fft.rfft(paths)


MILD = EarChannel(
    delay_s=0.02,
    cutoff_hz=90,
    order=1.5,
    leak_hz=10,
    resonances=((30, 3, 9),),
    echoes=((0.03, 0.2),),
    noise=EarNoise(rumble_snr_db=30, hiss_snr_db=48, hum_snr_db=32),
)
"""A well-sealed earphone in a quiet room."""


def simulate_ear(
    chest: Floats,
    rate_hz: int,
    channel: EarChannel,
    rng: np.random.Generator,
    *,
    s1_s: Floats | None = None,
    s2_s: Floats | None = None,
    ambient: Floats | None = None,
) -> Floats:
    """The ear's version of a one-dimensional chest sound: equally long, with its peak at 0.9.

    The channel's pulse is heard only if `s1_s` and `s2_s`, the centres of the chest's sounds, are
    given. `ambient` is a recording at `rate_hz` to use in place of synthetic speech.
    """
    count = len(chest)
    size = fft.next_fast_len(count + round(_TAIL_S * rate_hz), real=True)
    chest = np.asarray(chest - np.mean(chest), dtype=np.float32)
    spectrum, response = fft.rfft(chest, size), channel.response(size, rate_hz)
    if channel.pulse is None or s1_s is None or s2_s is None:
        heard = fft.irfft(spectrum * response, size)[:count]
    else:
        pulse = channel.pulse
        first = fft.rfft(chest * _gate(count, rate_hz, s1_s), size)
        frequency_hz = fft.rfftfreq(size, 1 / rate_hz).astype(np.float32)
        dulled = first / (1 + (frequency_hz / pulse.s1_cutoff_hz) ** 2)
        dulled *= np.exp(2j * np.pi * frequency_hz * pulse.s1_lead_s)
        heard = unit_rms(fft.irfft((spectrum - first + dulled) * response, size)[:count])
        thumps = _thumps(chest, rate_hz, s1_s, pulse.after_s1, rng)
        thumps += _thumps(chest, rate_hz, s2_s, pulse.after_s2, rng)
        heard = heard + unit_rms(thumps) * 10 ** (pulse.level_db / 20)
    heard = unit_rms(delayed(heard, rate_hz, channel.delay_s))
    ear = heard + channel.noise.render(count, rate_hz, rng, ambient)
    limit = channel.clip_at * np.abs(ear).max()
    scale = (-0.9 if channel.inverted else 0.9) / max(limit, 1e-12)
    return (np.clip(ear, -limit, limit) * scale).astype(np.float32)


def delayed(sound: Floats, rate_hz: int, delay_s: float) -> Floats:
    """The sound moved later by a whole number of samples, and equally long."""
    return np.concatenate([np.zeros(round(delay_s * rate_hz), sound.dtype), sound])[: len(sound)]


def _gate(count: int, rate_hz: int, centres_s: Floats) -> Floats:
    """1 within 40 ms of a centre, fading to 0 at 75 ms."""
    if len(centres_s) == 0:
        return np.zeros(count, np.float32)
    corners_s = (np.sort(centres_s)[:, np.newaxis] + [-0.075, -0.04, 0.04, 0.075]).ravel()
    heights = np.tile([0, 1, 1, 0], len(centres_s))
    gate = np.interp(np.arange(count) / rate_hz, np.maximum.accumulate(corners_s), heights)
    return gate.astype(np.float32)


def _thumps(
    chest: Floats,
    rate_hz: int,
    centres_s: Floats,
    wavelets: tuple[Wavelet, ...],
    rng: np.random.Generator,
) -> Floats:
    """The wavelets at each sound's loudest moment, growing with its loudness."""
    reach, before, after = (round(span_s * rate_hz) for span_s in (0.055, 0.15, 0.45))
    centres = np.round(np.asarray(centres_s) * rate_hz).astype(int)
    centres = centres[(centres >= 0) & (centres < len(chest))]
    thumps = np.zeros(before + len(chest) + after, np.float32)
    if len(centres):
        spans = np.clip(centres[:, np.newaxis] + np.arange(-reach, reach), 0, len(chest) - 1)
        power = unit_rms(chest)[spans].astype(np.float64) ** 2 + 1e-9
        moments = np.round((spans * power**2).sum(1) / (power**2).sum(1)).astype(int)
        heights = power.mean(1) ** 0.35 * rng.lognormal(0, 0.08, len(centres))
        time_s = np.arange(-before, after, dtype=np.float32) / rate_hz
        shapes = np.array([wavelet.at(time_s) for wavelet in wavelets])
        beats = rng.lognormal(0, 0.1, (len(centres), len(wavelets))) @ shapes
        for moment, height, beat in zip(moments, heights, beats, strict=True):
            thumps[moment : moment + before + after] += height * beat
    return thumps[before:-after]
