"""What a sealed earbud's microphone hears of the pulse: one slow wave a beat, and a lesser one."""

import numpy as np
from scipy import fft

from signals.audio import Floats
from signals.simulate.ear_noise import log_uniform, unit_rms


def simulate_ear_pulse(
    beats_s: Floats, systoles_s: Floats, count: int, rate_hz: int, rng: np.random.Generator
) -> Floats:
    """`count` samples with an RMS of 1 and no noise. Each main wave peaks at its beat's time.

    The upstroke and the notch each make a wavelet of 5 to 11 Hz, as a pressure wave does once a
    leak and a microphone have taken its bass away. An early beat ejects less, and is smaller.
    """
    time_s = np.arange(-rate_hz // 2, rate_hz // 2) / rate_hz
    pitch_hz, cycles = rng.uniform(5, 11), rng.uniform(0.3, 0.62)

    def wavelet(pitch_hz: float, phase: float) -> Floats:
        width_s = (
            cycles / pitch_hz * np.where(time_s < 0, rng.uniform(0.7, 1.1), rng.uniform(1, 1.5))
        )
        bell = np.exp(-0.5 * (time_s / width_s) ** 2)
        sharp = rng.uniform(0, 0.25) * np.cos(4.4 * np.pi * pitch_hz * time_s + rng.normal())
        wave = bell * np.cos(2 * np.pi * pitch_hz * time_s + phase) + sharp * bell**3
        return wave - bell * wave.sum() / bell.sum()

    before_s = np.diff(beats_s, prepend=2 * beats_s[0] - beats_s[1])
    heights = np.clip(before_s / np.median(before_s), 0.4, 1.15) ** rng.uniform(0, 1.8)
    breath = np.sin(2 * np.pi * rng.uniform(0.15, 0.4) * beats_s + rng.uniform(0, 7))
    heights *= np.exp(
        rng.uniform(0, 0.3) * breath + rng.normal(0, rng.uniform(0, 0.2), len(breath))
    )
    main = wavelet(pitch_hz, rng.normal(0, 0.7))
    notch = wavelet(pitch_hz * rng.uniform(0.9, 1.7), rng.uniform(0, 7))
    notch *= log_uniform(rng, 0.1, 0.55)
    wave = np.zeros(count + 3 * rate_hz)
    for shape, times_s in ((main, beats_s), (notch, beats_s + systoles_s * rng.uniform(0.8, 1.05))):
        for start, height in zip(((times_s + 0.5) * rate_hz).astype(int), heights, strict=True):
            if 0 <= start < count + 2 * rate_hz:
                wave[start : start + len(shape)] += height * shape
    return unit_rms(wave[rate_hz : rate_hz + count]).astype(np.float32)


def slow_noise(count: int, rate_hz: int, rng: np.random.Generator) -> Floats:
    """The tremor and sway that share the pulse's band, with an RMS of 1."""
    size = fft.next_fast_len(count, real=True)
    hz = fft.rfftfreq(size, 1 / rate_hz) + 0.01
    octaves = np.log2(hz / rng.uniform(3, 14)) / rng.uniform(0.4, 1.3)
    white = rng.standard_normal(2 * len(hz)).view(np.complex128)
    noise = fft.irfft(white * (1 + octaves**2) ** -rng.uniform(1.2, 3), size)[:count]
    return unit_rms(noise).astype(np.float32)
