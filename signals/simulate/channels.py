"""Families of paths from a heart to a file, for training and calibrating the heart's networks.

Each is a wide guess but the real ear, which is fitted to one earphone. The paths that score the
networks are in `check_channels`, and share no code with these.
"""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from signals.audio import Floats
from signals.simulate.ear_channel import EarChannel, delayed, simulate_ear
from signals.simulate.ear_noise import EarNoise, coloured_noise, log_uniform, unit_rms
from signals.simulate.real_ear import RealEar

RATE_HZ = 1000
Family = Literal[
    "stethoscope",
    "hissing",
    "phone",
    "voice_phone",
    "real_ear",
    "damped_ear",
    "resonant_ear",
    "equalised_ear",
    "muffled",
]
Response = NDArray[np.complexfloating[Any, Any]]


def through(
    family: Family,
    chest: Floats,
    rng: np.random.Generator,
    *,
    s1_s: Floats | None = None,
    s2_s: Floats | None = None,
    ambient: Floats | None = None,
) -> tuple[Floats, float]:
    """Sound at `RATE_HZ` through a random path of the family, and that path's delay in seconds."""
    if family == "damped_ear":
        ear = EarChannel.random(rng)
        heard = simulate_ear(chest, RATE_HZ, ear, rng, s1_s=s1_s, s2_s=s2_s, ambient=ambient)
        return heard, ear.delay_s
    if family == "real_ear":
        return RealEar.random(rng).hear(chest, RATE_HZ, rng), 0.0
    paths = {
        "stethoscope": _stethoscope,
        "hissing": _hissing,
        "phone": _phone,
        "voice_phone": _voice_phone,
        "resonant_ear": _resonant_ear,
        "equalised_ear": _equalised_ear,
        "muffled": _muffled,
    }
    delay_s = rng.uniform(0, 0.03) if family == "resonant_ear" else 0.0
    heard = paths[family](delayed(chest, RATE_HZ, delay_s), rng, ambient)
    return unit_rms(heard).astype(np.float32) * rng.choice([-1, 1]).item(), delay_s


def _stethoscope(chest: Floats, rng: np.random.Generator, ambient: Floats | None) -> Floats:
    size, hz = _grid(chest)
    response = _colouring(hz, rng, 3.0).astype(np.complex64)
    if rng.random() < 0.4:
        response *= _high_pass(hz, log_uniform(rng, 15, 90), rng.integers(1, 4))
    if rng.random() < 0.25:
        response /= 1 + (hz / rng.uniform(170, 400)) ** rng.uniform(3, 8)
    heard = _filtered(chest, response, size)
    if rng.random() < 0.4:
        heard = heard + _background(len(chest), rng, ambient, rng.uniform(18, 50))
    if rng.random() < 0.1:
        limit = rng.uniform(2, 6)
        heard = np.clip(heard, -limit, limit)
    return heard


def _hissing(chest: Floats, rng: np.random.Generator, ambient: Floats | None) -> Floats:
    """A weak sensor, or a thick chest: steady noise not far under the heart."""
    noise = _background(len(chest), rng, ambient, rng.uniform(2, 22), flat=rng.random() < 0.6)
    return _stethoscope(unit_rms(chest) + noise, rng, None)


def _phone(chest: Floats, rng: np.random.Generator, ambient: Floats | None) -> Floats:
    """A microphone that loses the bass, then at times noise removal, gain control and a codec."""
    size, hz = _grid(chest)
    bass = _high_pass(hz, log_uniform(rng, 40, 220), rng.integers(1, 5))
    heard = _filtered(chest, bass * _colouring(hz, rng, 3.0), size)
    heard = heard + _background(len(chest), rng, ambient, rng.uniform(8, 38), flat=True)
    if rng.random() < 0.5:
        heard = _coded(heard, rng)
    if rng.random() < 0.6:
        reach = round(log_uniform(rng, 30, 700))
        level = ndimage.maximum_filter1d(np.abs(heard), reach, origin=(reach - 1) // 2)
        level = ndimage.uniform_filter1d(level, max(8, reach // 3)) + rng.uniform(0.05, 1)
        heard = unit_rms(heard / level ** rng.uniform(0.3, 0.9))
    if rng.random() < 0.2:
        heard = np.tanh(heard / rng.uniform(1.5, 5))
    return heard


def _voice_phone(chest: Floats, rng: np.random.Generator, ambient: Floats | None) -> Floats:
    """A phone set up for speech: a steep bass cut, noise suppression, and a coarse codec."""
    size, hz = _grid(chest)
    band = _high_pass(hz, log_uniform(rng, 70, 280), rng.integers(2, 7)) * _colouring(hz, rng, 3.0)
    heard = _filtered(chest, band, size)
    heard = heard + _background(len(chest), rng, ambient, rng.uniform(5, 35), flat=True)
    transform = signal.ShortTimeFFT(np.sqrt(signal.get_window("hann", 32)), 16, RATE_HZ)
    spectra = transform.stft(heard)
    power = ndimage.uniform_filter(np.abs(spectra) ** 2, (3, 2))
    noise = log_uniform(rng, 0.5, 6) * np.median(power, axis=1, keepdims=True)
    gain = np.maximum(1 - noise / (power + 1e-12), log_uniform(rng, 0.03, 0.7))
    heard = transform.istft(spectra * gain, k1=len(heard))
    return _coded(heard, rng) if rng.random() < 0.6 else heard


def _resonant_ear(chest: Floats, rng: np.random.Generator, ambient: Floats | None) -> Floats:
    """Modes that ring, beside a weak path that keeps the treble."""
    size, hz = _grid(chest)
    s, response = 1j * hz, np.zeros(len(hz), np.complex64)
    for mode in range(rng.integers(1, 4)):
        centre_hz = log_uniform(rng, 18, 48) if mode == 0 else log_uniform(rng, 22, 140)
        width_hz = centre_hz / log_uniform(rng, 1.5, 12)
        drive = s if rng.random() < 0.5 else centre_hz
        gain = rng.uniform(-0.7, 0.7) if mode else 1.0
        response += gain * width_hz * drive / (centre_hz**2 + s**2 + s * width_hz)
    direct = 10 ** (-rng.uniform(10, 42) / 20) * rng.choice([-1, 1])
    response += direct * _colouring(hz, rng, 2.0) / (1 + s / log_uniform(rng, 100, 3000))
    if rng.random() < 0.7:
        paths = np.zeros(size, np.float32)
        lags = rng.integers(4, rng.integers(20, 100), rng.integers(1, 7))
        paths[lags] = rng.uniform(-0.6, 0.6, len(lags)) * np.exp(-lags / 120) / len(lags) ** 0.3
        response *= 1 + fft.rfft(paths)
    heard = _filtered(chest, response, size)
    return heard + _background(len(chest), rng, ambient, rng.uniform(13, 40))


def _equalised_ear(chest: Floats, rng: np.random.Generator, ambient: Floats | None) -> Floats:
    """A device that gives an ear's sound a chest's colour, and so hides where the noise is."""
    ear, (size, hz) = _resonant_ear(chest, rng, ambient), _grid(chest)
    heard, wanted = (
        ndimage.uniform_filter1d(np.abs(fft.rfft(sound, size)).astype(float), 12 * size // RATE_HZ)
        for sound in (ear, chest)
    )
    return _filtered(ear, wanted / heard * _colouring(hz, rng, 2.0), size)


def _muffled(chest: Floats, rng: np.random.Generator, ambient: Floats | None) -> Floats:
    """Nothing left above a low limit."""
    size, hz = _grid(chest)
    steep = (hz / log_uniform(rng, 40, 130)).astype(float) ** rng.uniform(4, 16)
    heard = _filtered(chest, (1 / (1 + steep)).astype(np.complex64), size)
    return heard + _background(len(chest), rng, None, rng.uniform(20, 80), flat=True)


def _grid(sound: Floats) -> tuple[int, Floats]:
    size = fft.next_fast_len(len(sound) + RATE_HZ // 2, real=True)
    return size, fft.rfftfreq(size, 1 / RATE_HZ).astype(np.float32)


def _filtered(sound: Floats, response: Response, size: int) -> Floats:
    spectrum = fft.rfft(sound.astype(np.float32), size) * response.astype(np.complex64)
    return unit_rms(fft.irfft(spectrum, size)[: len(sound)])


def _high_pass(hz: Floats, corner_hz: float, order: int | np.integer[Any]) -> Response:
    s = 1j * hz / corner_hz
    return (s * s / (s * s + 1.414 * s + 1)) ** (order // 2) * (s / (s + 1)) ** (order % 2)


def _colouring(hz: Floats, rng: np.random.Generator, spread_db: float) -> Floats:
    """A tilt, and ripples about an octave wide."""
    knots_hz = 8 * 2 ** np.linspace(0, 6, 9)
    gain_db = spread_db * (rng.normal() * np.linspace(-3, 3, 9) + 0.7 * rng.normal(size=9))
    return np.interp(hz, knots_hz, 10 ** (gain_db / 20)).astype(np.float32)


def _background(
    count: int, rng: np.random.Generator, ambient: Floats | None, snr_db: float, flat: bool = False
) -> Floats:
    """Noise of any colour, with a room's other sounds now and then."""
    exponent = rng.uniform(0, 1.2) if flat else rng.uniform(0, 2.4)
    noise = coloured_noise(count, RATE_HZ, log_uniform(rng, 4, 60), exponent, rng)
    noise = noise * 10 ** (-snr_db / 20)
    if rng.random() < 0.25:
        noise = noise + 0.4 * EarNoise.random(rng).render(count, RATE_HZ, rng, ambient)
    return noise


def _coded(sound: Floats, rng: np.random.Generator) -> Floats:
    """Each frame's spectrum is rounded, and may lose what is no louder than the usual."""
    hop = int(rng.choice([16, 32]))
    padded = np.pad(sound, (hop, hop + -len(sound) % hop)).reshape(-1, hop)
    taper = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)).astype(np.float32)
    spectra = fft.rfft(np.hstack([padded[:-1], padded[1:]]) * taper)
    power = np.abs(spectra) ** 2
    if rng.random() < 0.35:
        noise = rng.uniform(1, 4) * np.median(power, axis=0)
        spectra *= np.maximum(1 - noise / (power + 1e-12), log_uniform(rng, 0.05, 0.5))
    step = np.sqrt(power.mean(axis=1, keepdims=True)) * log_uniform(rng, 0.05, 0.8) + 1e-9
    frames = fft.irfft(np.round(spectra / step) * step) * taper
    return (frames[:-1, hop:] + frames[1:, :hop]).ravel()[: len(sound)]
