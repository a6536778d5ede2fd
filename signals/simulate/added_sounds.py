"""Murmurs, gallops, clicks and splits, added to a heart whose beats are known.

The public sets label almost nothing but systolic murmurs, so the other findings are made. Their
times and pitches follow the usual descriptions of auscultation. Sound is at `RATE_HZ`.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from signals.audio import Floats
from signals.pcg.filters import band_pass
from signals.pcg.murmurs import Phase
from signals.simulate.ear_noise import log_uniform, unit_rms

RATE_HZ = 1000
BRIEF_SOUNDS = ("s3", "s4", "click", "split_s2", "split_s1")


class Lesion(NamedTuple):
    """The sound of a kind of murmur. Its outline is `heights` at `shares` of its phase."""

    phase: Phase
    band_hz: tuple[float, float]
    shares: tuple[float, ...]
    heights: tuple[float, ...]


LESIONS = {
    "holosystolic": Lesion("systolic", (100, 400), (0.08, 0.2, 0.85, 0.95), (0, 1, 1, 0)),
    "ejection": Lesion("systolic", (100, 400), (0.12, 0.35, 0.55, 0.85), (0, 1, 1, 0)),
    "decrescendo": Lesion("diastolic", (100, 400), (0.02, 0.1, 0.25, 0.85), (0, 1, 1, 0)),
    "rumble": Lesion("diastolic", (45, 170), (0.12, 0.25, 0.7, 0.92, 1), (0, 1, 0.7, 1, 0)),
}


def brief_sound(name: str, sound: Floats, cycles_s: Floats, rng: np.random.Generator) -> Floats:
    """What to add to give each cycle (S1, S2, next S1) one of `BRIEF_SOUNDS`."""
    s1_s, s2_s, next_s = cycles_s.T
    systole_s, diastole_s = np.median(s2_s - s1_s), np.median(next_s - s2_s)
    loudness = np.sqrt(np.prod([np.median(_peaks(sound, times_s)) for times_s in (s1_s, s2_s)]))
    if name in ("split_s1", "split_s2"):
        first_s = s1_s if name == "split_s1" else s2_s
        breath = np.sin(2 * np.pi * rng.uniform(0.15, 0.3) * first_s)
        lags_s = rng.uniform(0.032, 0.075 if name == "split_s2" else 0.055)
        lags_s = lags_s * (1 + rng.choice([0, 0, 0.3]) * breath)
        taper = np.exp(-0.5 * (np.arange(-40, 41) / rng.uniform(7, 14)) ** 2)
        centres = _loudest(sound, first_s)
        pieces = sound.take(centres[:, None] + np.arange(-40, 41), mode="clip") * taper
        pieces = np.roll(pieces, rng.integers(2), axis=0) * rng.uniform(0.4, 1.1)
        return _laid(pieces * rng.choice([-1, 1]), centres / RATE_HZ + lags_s, len(sound))
    if name == "click":
        times_s = s1_s + rng.uniform(min(0.065 / systole_s, 0.5), 0.74) * (s2_s - s1_s)
        pitch_hz, width_s = log_uniform(rng, 70, 330), rng.uniform(0.003, 0.011)
    else:
        lag_s = rng.uniform(0.12, 0.2) if name == "s3" else rng.uniform(0.075, 0.16)
        lag_s = min(lag_s, 0.45 * diastole_s)
        times_s = s2_s + lag_s if name == "s3" else next_s - lag_s
        pitch_hz, width_s = log_uniform(rng, 26, 85), rng.uniform(0.009, 0.028)
    time_s = np.arange(-80, 81) / RATE_HZ
    bell = np.exp(-0.5 * (time_s / (width_s * np.where(time_s < 0, rng.uniform(0.5, 1), 1))) ** 2)
    phases = rng.uniform(0, 7) + rng.normal(0, rng.uniform(0, 1), (len(times_s), 1))
    waves = np.cos(2 * np.pi * pitch_hz * time_s * (1 - rng.uniform(0, 3) * time_s) + phases)
    waves += rng.uniform(0, 0.3) * np.cos(2 * np.pi * pitch_hz * rng.uniform(1.4, 2.2) * time_s)
    heights = (
        loudness
        * log_uniform(rng, 0.08 if name == "click" else 0.15, 0.9)
        * rng.lognormal(0, 0.15, (len(times_s), 1))
    )
    times_s = times_s + rng.normal(0, rng.uniform(0, 0.004), len(times_s))
    return _laid(heights * bell * waves, times_s, len(sound))


def murmur_texture(sound: Floats, cycles_s: Floats, count: int, rng: np.random.Generator) -> Floats:
    """A real systolic murmur made endless, from overlapping grains of mid-systole."""
    hop = 24
    rows = cycles_s[rng.integers(len(cycles_s), size=count // hop + 2)]
    centres_s = rows[:, 0] + (rows[:, 1] - rows[:, 0]) * rng.uniform(0.38, 0.6, len(rows))
    grains = sound.take(
        (centres_s * RATE_HZ).astype(int)[:, None] + np.arange(-hop, hop), mode="clip"
    )
    grains = (grains - grains.mean(axis=1, keepdims=True)) * np.hanning(2 * hop + 2)[1:-1] ** 0.6
    grains /= grains.std(axis=1, keepdims=True) + 1e-9
    return (grains[:-1, hop:] + grains[1:, :hop]).ravel()[:count]


def murmur(
    phase: str, sound: Floats, cycles_s: Floats, texture: Floats, rng: np.random.Generator
) -> Floats:
    """What to add to give each cycle a `systolic` or `diastolic` murmur made of `texture`.

    It stands at least 5 dB over the diastole's own sound, in its own band.
    """
    s1_s, s2_s, next_s = cycles_s.T
    band_hz = (low_hz := log_uniform(rng, 50, 220)), low_hz * rng.uniform(2, 4)
    if phase == "systolic":
        start, end = [(0.1, 0.95), (0.1, 0.65), (0.25, 0.8), (0.5, 0.98)][rng.integers(4)]
        shares = np.array([start, rng.uniform(start + 0.1, end - 0.05), end])
        knots_s = s1_s[:, None] + shares * (s2_s - s1_s)[:, None]
        heights, power = np.array([0, 1, 0]), rng.uniform(0.25, 1)
    elif rng.random() < 0.6:  # Aortic regurgitation: high, and fading from S2.
        lengths_s = np.minimum(rng.uniform(0.22, 0.6), rng.uniform(0.6, 1) * (next_s - s2_s))
        knots_s = s2_s[:, None] + np.array([0, rng.uniform(0.06, 0.3), 1]) * lengths_s[:, None]
        heights, power = np.array([0, 1, 0]), rng.uniform(0.6, 1.5)
        band_hz = (low_hz := log_uniform(rng, 80, 330)), low_hz * rng.uniform(2, 4)
    else:  # Mitral stenosis: a rumble after a gap, which may swell again before S1.
        gap = min(rng.uniform(0.06, 0.12) / np.median(next_s - s2_s), 0.3)
        shares = np.array([gap, gap + 0.12, 0.7, 0.92, 1])
        knots_s = s2_s[:, None] + shares * (next_s - s2_s)[:, None]
        heights, power = np.array([0, 1, rng.uniform(0.1, 0.6), rng.uniform(0, 1.3), 0]), 1
        band_hz = (low_hz := rng.uniform(30, 70)), low_hz * rng.uniform(2, 4)
    time_s = np.arange(len(sound)) / RATE_HZ
    tops = heights * rng.lognormal(0, 0.15, (len(knots_s), 1))
    shape = np.interp(time_s, np.maximum.accumulate(knots_s.ravel()), tops.ravel()) ** power
    size = fft.next_fast_len(len(sound), real=True)
    hz = fft.rfftfreq(size, 1 / RATE_HZ) + 0.01
    band = 1 / np.sqrt((1 + (band_hz[0] / hz) ** 8) * (1 + (hz / band_hz[1]) ** 6))
    turbulence, own = (
        fft.irfft(fft.rfft(x, size) * band, size)[: len(sound)] for x in (texture, sound)
    )
    middles = ((s2_s + 0.55 * (next_s - s2_s)) * RATE_HZ).astype(int)[:, None] + np.arange(-30, 30)
    quiet = np.median(own.take(middles, mode="clip").std(axis=1))
    loudness = np.median(_peaks(sound, np.concatenate([s1_s, s2_s])))
    level = max(loudness * log_uniform(rng, 0.004, 0.25), quiet * log_uniform(rng, 1.8, 4))
    return (level * shape * unit_rms(turbulence)).astype(np.float32)


def murmur_at_level(
    lesion: Lesion, level_db: float, sound: Floats, cycles_s: Floats, texture: Floats
) -> Floats:
    """What to add to give each cycle a murmur made of `texture`, with the lesion's outline.

    Its peak has this level against that of the louder heart sound, both within the lesion's band.
    """
    s1_s, s2_s, next_s = cycles_s.T
    start_s, end_s = (s1_s, s2_s) if lesion.phase == "systolic" else (s2_s, next_s)
    knots_s = start_s[:, None] + np.array(lesion.shares) * (end_s - start_s)[:, None]
    heights = np.tile(lesion.heights, len(knots_s))
    time_s = np.arange(len(sound)) / RATE_HZ
    outline = np.interp(time_s, np.maximum.accumulate(knots_s.ravel()), heights)
    turbulence, own = (band_pass(each, RATE_HZ, *lesion.band_hz) for each in (texture, sound))
    power = ndimage.uniform_filter1d(own**2, 20)
    loudest = max(np.median(_peaks(power, times_s)) for times_s in (s1_s, s2_s))
    size = np.sqrt(loudest) * 10 ** (level_db / 20)
    return (size * outline * unit_rms(turbulence)).astype(np.float32)


def _around(sound: Floats, times_s: Floats) -> Floats:
    return sound.take((times_s * RATE_HZ).astype(int)[:, None] + np.arange(-35, 36), mode="clip")


def _peaks(sound: Floats, times_s: Floats) -> Floats:
    return np.abs(_around(sound, times_s)).max(axis=1)


def _loudest(sound: Floats, times_s: Floats) -> np.ndarray:
    weight = _around(sound, times_s).astype(float) ** 4 + 1e-30
    return (times_s * RATE_HZ + weight @ np.arange(-35, 36) / weight.sum(axis=1)).astype(int)


def _laid(pieces: Floats, centres_s: Floats, count: int) -> Floats:
    half = pieces.shape[1] // 2
    spans = (centres_s * RATE_HZ).astype(int)[:, None] + np.arange(-half, half + 1)
    inside = (spans >= 0) & (spans < count)
    return np.bincount(spans[inside], pieces[inside], count).astype(np.float32)
