"""Checking the earphones before an exam: volume, faults, and the best tones (AOG §7.2.1, §7.2.5).

A plan is a list of steps to play. The judge of a plan takes one short clip for each step, recorded
once that step had settled. Swapped sides cannot be heard here; they show in the pulse's order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import signal

from signals.aog.baseband import mix_down
from signals.aog.probe import DEFAULT_TONES_HZ, lowest_rate_hz
from signals.audio import Audio

SetupFault = Literal[
    "no_tones", "left_missing", "right_missing", "mono", "voice_processing", "too_loud", "too_quiet"
]

LEVELS = (0.05, 0.1, 0.2, 0.4, 0.8)
SAFE_LEVEL = 0.2
# From 4 to 13 kHz, where the paper found the least noise. No tone is a harmonic of its partner,
# and no second or third order product of a pair falls on either tone.
SCAN_PAIRS_HZ = (
    DEFAULT_TONES_HZ,
    (4000.0, 7000.0),
    (5000.0, 8000.0),
    (5000.0, 9000.0),
    (6000.0, 11000.0),
    (7000.0, 10000.0),
    (8000.0, 13000.0),
)
_HIGHEST_PEAK = 0.85
_MOST_DISTORTION = 0.03
_INAUDIBLE_RAD = 0.2
_NOISIEST_RAD = 0.006
_WORTH_CHANGING = 0.85
_NEGLIGIBLE_RAD = 5e-5


@dataclass(frozen=True)
class Step:
    """Play these two tones, left then right, at this level."""

    tones_hz: tuple[float, float]
    level: float
    opposed: bool = False
    """Play both tones on both sides, with the right side inverted. Mono output cancels them."""


@dataclass(frozen=True)
class Hearing:
    """What one clip holds of a step's two tones."""

    amplitudes: tuple[float, float]
    phase_noise_rad: tuple[float, float]
    peak: float
    distortion: float
    """The strongest third order product, over the stronger tone."""


@dataclass(frozen=True)
class Setup:
    tones_hz: tuple[float, float]
    level: float
    phase_noise_rad: float
    fault: SetupFault | None = None


def volume_plan(tones_hz: tuple[float, float] = DEFAULT_TONES_HZ) -> list[Step]:
    """Rising levels, a test for mono, and a level again, to see whether it is being turned down."""
    return [
        *(Step(tones_hz, level) for level in LEVELS),
        Step(tones_hz, SAFE_LEVEL, opposed=True),
        Step(tones_hz, SAFE_LEVEL),
    ]


def scan_plan(*, level: float, rate_hz: int) -> list[Step]:
    return [Step(pair, level) for pair in SCAN_PAIRS_HZ if rate_hz >= 1.1 * lowest_rate_hz(pair)]


def hear(clip: Audio, tones_hz: tuple[float, float]) -> Hearing:
    """Measure the tones. Phase noise is taken above 25 Hz, so that a pulse does not count."""
    samples = clip.samples[clip.samples.std(axis=1).argmax()]
    left, right = tones_hz
    mixed, rate_hz = mix_down(
        samples, clip.rate_hz, [left, right, abs(2 * left - right), abs(2 * right - left)]
    )
    amplitudes = np.abs(np.mean(mixed[:, 4:] * mixed[:, :-4].conj(), axis=1)) ** 0.5
    high_pass = signal.butter(2, 25, "high", fs=rate_hz, output="sos")
    phase = signal.detrend(np.unwrap(np.angle(mixed[:2, 4:-4])))
    noise = np.where(amplitudes[:2] > 1e-6, signal.sosfiltfilt(high_pass, phase).std(axis=1), np.pi)
    return Hearing(
        amplitudes=(float(amplitudes[0]), float(amplitudes[1])),
        phase_noise_rad=(float(noise[0]), float(noise[1])),
        peak=float(np.abs(samples).max()),
        distortion=float(amplitudes[2:].max() / (amplitudes[:2].max() + 1e-12)),
    )


def judge_volume(clips: Sequence[Audio], tones_hz: tuple[float, float] = DEFAULT_TONES_HZ) -> Setup:
    """The loudest level that neither clips nor distorts, or the fault that leaves none."""
    *rising, opposed, again = (
        hear(clip, step.tones_hz) for clip, step in zip(clips, volume_plan(tones_hz), strict=True)
    )
    heard = np.array([hearing.phase_noise_rad for hearing in rising]) < _INAUDIBLE_RAD
    clean = [
        index
        for index, hearing in enumerate(rising)
        if heard[index].all()
        and hearing.peak < _HIGHEST_PEAK
        and hearing.distortion < _MOST_DISTORTION + 2 * max(hearing.phase_noise_rad)
    ]
    best = max(clean, default=0)
    first = rising[LEVELS.index(SAFE_LEVEL)]
    gains = np.array([rising[index].amplitudes[0] / LEVELS[index] for index in clean])
    fault: SetupFault | None = None
    if not heard.any():
        fault = "no_tones"
    elif not heard.any(axis=0).all():
        fault = "right_missing" if heard[:, 0].any() else "left_missing"
    elif not clean:
        fault = "too_loud"
    elif gains.max() > 2.5 * gains.min() or max(again.amplitudes) < 0.5 * max(first.amplitudes):
        fault = "voice_processing"
    elif max(opposed.amplitudes) < 0.05 * max(again.amplitudes):
        fault = "mono"
    elif max(rising[best].phase_noise_rad) > _NOISIEST_RAD:
        fault = "too_quiet"
    level = SAFE_LEVEL if fault == "voice_processing" else LEVELS[best]
    return Setup(tones_hz, level, max(rising[best].phase_noise_rad), fault)


def judge_scan(clips: Sequence[Audio], *, level: float) -> Setup:
    """The pair whose noisier tone is the least noisy. The default wins unless clearly beaten."""
    steps = scan_plan(level=level, rate_hz=clips[0].rate_hz)
    hearings = [hear(clip, step.tones_hz) for clip, step in zip(clips, steps, strict=True)]
    noise = np.array([max(hearing.phase_noise_rad) for hearing in hearings])
    ranked = np.where([hearing.peak < _HIGHEST_PEAK for hearing in hearings], noise, np.inf)
    ranked = np.maximum(ranked, _NEGLIGIBLE_RAD)
    ranked[0] *= _WORTH_CHANGING
    best = int(ranked.argmin())
    fault: SetupFault | None = "too_quiet" if noise[best] > _NOISIEST_RAD else None
    return Setup(steps[best].tones_hz, level, float(noise[best]), fault)
