"""Paths on which nothing is trained, for scoring. They are built unlike those in `channels`:
in the time domain, at 2 kHz or more, and with real codecs.
"""

import io
from typing import Literal

import av
import numpy as np
from scipy import signal

from signals.audio import Floats, resample

RATE_HZ = 2000
_CODEC_RATE_HZ = 16_000
_PINK_HZ = (4, 16, 64, 256)

Codec = Literal["libopus", "aac", "libmp3lame"]
_FORMATS: dict[Codec, tuple[str, dict[str, str]]] = {
    "libopus": ("ogg", {"compression_level": "1"}),
    "aac": ("mp4", {"aac_coder": "fast"}),
    "libmp3lame": ("mp3", {"compression_level": "7"}),
}
"""Each codec's container, and the options that make it quick."""


def linear_ear(chest: Floats, rng: np.random.Generator) -> Floats:
    """A resonance that rings for 25 to 70 ms, a direct path 25 dB under it, and two echoes.

    The noise is pink, and 18 to 28 dB under the whole.
    """
    time_s = np.arange(RATE_HZ // 2) / RATE_HZ
    ring = np.sin(2 * np.pi * rng.uniform(22, 42) * time_s)
    ring *= np.exp(-time_s / rng.uniform(0.025, 0.07))
    response = ring / np.abs(np.fft.rfft(ring)).max()
    response[0] += 10 ** (-25 / 20)
    echoes = np.zeros(RATE_HZ // 10)
    echoes[0], echoes[rng.integers(20, 120, 2)] = 1, rng.uniform(-0.4, 0.4, 2)
    ear = signal.fftconvolve(chest, np.convolve(response, echoes))[: len(chest)]
    return _with_noise(ear, rng.uniform(18, 28), rng)


def weak_sensor(chest: Floats, rng: np.random.Generator) -> Floats:
    """The chest's own sound, with pink noise 3 to 15 dB under it."""
    return _with_noise(chest, rng.uniform(3, 15), rng)


def coded_phone(chest: Floats, rng: np.random.Generator) -> Floats:
    """A phone's bass cut, noise, a gain that drops at once and recovers slowly, and Opus or AAC."""
    bass = signal.butter(2, rng.uniform(80, 150), "highpass", fs=RATE_HZ, output="sos")
    sound = _with_noise(signal.sosfilt(bass, chest), rng.uniform(15, 30), rng)
    recovery = np.arange(len(sound)) / (rng.uniform(0.15, 0.6) * RATE_HZ)
    level = np.exp(np.maximum.accumulate(np.log(np.abs(sound) + 1e-3) + recovery) - recovery)
    sound = sound / np.maximum(level, 0.05) ** 0.6
    return through_codec(sound, list(_FORMATS)[rng.integers(2)], 24_000)


def harsh_phone(chest: Floats, rng: np.random.Generator) -> Floats:
    """A steep bass cut, loud noise, a gate that shuts on what is quiet, and a codec at a low rate.

    The codec is Opus, AAC or MP3, at 8 or 12 kbit/s. One phone in three has no gate.
    """
    bass = signal.butter(4, rng.uniform(100, 250), "highpass", fs=RATE_HZ, output="sos")
    sound = _with_noise(signal.sosfilt(bass, chest), rng.uniform(8, 25), rng)
    level = np.sqrt(signal.lfilter([0.04], [1, -0.96], sound**2))
    threshold = np.quantile(level, rng.uniform(0.5, 0.8))
    sound = sound * np.clip(level / threshold, 0.2, 1) ** rng.integers(3)
    return through_codec(sound, list(_FORMATS)[rng.integers(3)], int(rng.choice([8_000, 12_000])))


def low_passed(chest: Floats, rng: np.random.Generator) -> Floats:
    """Everything above 60 Hz filtered off, by a filter of order 4 to 8 run both ways."""
    steep = signal.butter(rng.integers(4, 9), 60, fs=RATE_HZ, output="sos")
    return signal.sosfiltfilt(steep, chest).astype(np.float32)


def _with_noise(sound: Floats, snr_db: float, rng: np.random.Generator) -> Floats:
    poles = 1 - 2 * np.pi * np.array(_PINK_HZ) / RATE_HZ
    noise = sum(
        signal.lfilter([(1 - pole**2) ** 0.5], [1, -pole], rng.normal(size=len(sound)))
        for pole in poles
    )
    mixed = sound + noise * np.std(sound) / np.std(noise) * 10 ** (-snr_db / 20)
    return (0.9 * mixed / np.abs(mixed).max()).astype(np.float32)


def through_codec(sound: Floats, codec: Codec, bit_rate: int) -> Floats:
    """Encode the sound with a real codec, and decode it again."""
    container, quick = _FORMATS[codec]
    sound = (0.5 * sound / np.abs(sound).max()).astype(np.float32)
    samples = resample(sound, RATE_HZ, _CODEC_RATE_HZ)
    frame = av.AudioFrame.from_ndarray(samples[None], format="fltp", layout="mono")
    frame.sample_rate, frame.pts = _CODEC_RATE_HZ, 0
    file = io.BytesIO()
    with av.open(file, "w", container) as output:
        stream = output.add_stream(codec, rate=_CODEC_RATE_HZ, layout="mono", options=quick)
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = bit_rate
        output.mux([*stream.encode(frame), *stream.encode(None)])
    file.seek(0)
    with av.open(file, "r") as coded:
        frames = list(coded.decode(audio=0))
    decoded = np.concatenate([each.to_ndarray()[0] for each in frames]).astype(np.float32)
    return np.resize(resample(decoded, frames[0].sample_rate, RATE_HZ), len(sound))
