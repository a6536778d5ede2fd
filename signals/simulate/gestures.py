"""Taps and slides on the face, and everyday noises, over a heartbeat in two sealed ears.

The sounds are guesses: no real gesture was measured for them.
"""

from collections.abc import Sequence
from zlib import crc32

import numpy as np
from scipy import signal

from signals.audio import Audio, Floats
from signals.ear.gestures import GESTURES, RATE_HZ
from signals.simulate.ear_noise import unit_rms
from signals.simulate.footsteps import simulate_feet
from signals.simulate.heart import simulate_heart

EVERYDAY = ("talk", "chew", "nod", "walk")
SLOT_S = 2.0
ONSET_S = 0.5


def simulate_gestures(actions: Sequence[str | None], *, person: int, seed: int) -> Audio:
    """One action every `SLOT_S`, about `ONSET_S` into its slot. None leaves the slot still."""
    rng = np.random.default_rng([person, seed])
    duration_s = SLOT_S * len(actions)
    heart = simulate_heart(
        duration_s=duration_s, rate_hz=RATE_HZ, heart_rate_bpm=rng.uniform(60, 90), seed=person
    )
    sound = 0.01 * heart.audio.samples * [[1.0], [0.8]]
    sound = sound + rng.normal(0, 1e-4, sound.shape)
    for slot, action in enumerate(actions):
        if action is None:
            continue
        if action not in (*GESTURES, *EVERYDAY):
            allowed = ", ".join((*GESTURES, *EVERYDAY))
            raise ValueError(f"The action must be one of {allowed}, not {action!r}.")
        burst = _everyday(action, rng) if action in EVERYDAY else _gesture(action, person, rng)
        start = round((slot * SLOT_S + ONSET_S + rng.uniform(-0.1, 0.1)) * RATE_HZ)
        sound[:, start : start + burst.shape[1]] += rng.lognormal(0, 0.25) * burst
    return Audio(sound.astype(np.float32), RATE_HZ)


def _gesture(name: str, person: int, rng: np.random.Generator) -> Floats:
    place = name.rpartition("-")[2]
    anatomy = np.random.default_rng([person, crc32(place.encode())])
    pitch_hz = {"forehead": 75, "chin": 50}.get(place, 32) * anatomy.lognormal(0, 0.15)
    pitch_hz *= rng.lognormal(0, 0.1)
    balance_db = {"left": 7, "right": -7}.get(place, 0) + anatomy.normal(0, 1) + rng.normal(0, 1.5)
    if "tap" in name:
        time_s = np.arange(round(0.6 * RATE_HZ)) / RATE_HZ
        burst = np.zeros(time_s.size)
        for delay_s in (0, rng.uniform(0.16, 0.26)) if "double" in name else (0,):
            since_s = np.maximum(time_s - delay_s, 0)
            decay = np.exp(-since_s * pitch_hz / rng.uniform(1, 1.6))
            ring = np.sin(2 * np.pi * pitch_hz * since_s) + 0.1 * _noise(rng, time_s.size, 30, 600)
            burst += 0.08 * rng.lognormal(0, 0.15) * ring * decay * (since_s > 0)
    else:
        along = np.linspace(0, 1, round(rng.uniform(0.35, 0.75) * RATE_HZ))
        # A finger grows louder as it nears the ear.
        tilt = rng.normal(1.5 if "up" in name else -1.5 if "down" in name else 0, 0.5)
        envelope = unit_rms(np.sin(np.pi * along) ** 0.5 * np.exp(tilt * along))
        burst = 0.02 * envelope * _noise(rng, along.size, pitch_hz, 8 * pitch_hz)
    return np.outer([10 ** (balance_db / 40), 10 ** (-balance_db / 40)], burst)


def _everyday(name: str, rng: np.random.Generator) -> Floats:
    frames = round(rng.uniform(0.25, 1.1) * RATE_HZ)
    time_s = np.arange(frames) / RATE_HZ
    swell = np.hanning(frames)
    if name == "talk":
        cycles = np.cumsum(rng.uniform(100, 220) * (1 + 0.1 * np.sin(9 * time_s))) / RATE_HZ
        voice = sum(np.sin(2 * np.pi * k * cycles) / k**1.5 for k in range(1, 6))
        burst = 0.05 * voice * swell * np.abs(np.sin(np.pi * rng.uniform(2, 5) * time_s))
    elif name == "chew":
        crackle = _noise(rng, frames, 100, 1500) * (rng.random(frames) < 0.2)
        burst = 0.03 * swell * (_noise(rng, frames, 15, 60) + crackle)
    elif name == "nod":
        burst = 0.02 * swell * _noise(rng, frames, 8, 30)
    else:
        burst = 0.06 * simulate_feet(RATE_HZ, rate_hz=RATE_HZ, rng=rng, jitter=0.05).sum(axis=0)
    return np.outer(rng.lognormal(0, 0.15, 2), burst)


def _noise(rng: np.random.Generator, frames: int, low_hz: float, high_hz: float) -> Floats:
    band = signal.butter(2, [low_hz, high_hz], "bandpass", fs=RATE_HZ, output="sos")
    return unit_rms(signal.sosfilt(band, rng.normal(size=frames)))
