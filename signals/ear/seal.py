"""Whether an earbud seals the ear canal, told from how much bass it keeps in."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from signals.audio import Floats
from signals.ear import wording
from signals.ear.response import Response, UnusableResponse

Seal = Literal["sealed", "leaky", "open"]
BEST_TO_WORST: tuple[Seal, ...] = ("sealed", "leaky", "open")

CURVE_HZ = np.geomspace(20, 10_000, 109)
"""Where a response's level is kept: twelve points an octave over the paper's band."""

_BASS_HZ, _MIDDLE_HZ = (40, 80), (800, 1_200)
_CLEAR_SNR_DB = 15.0


@dataclass(frozen=True)
class SealLimits:
    """The bass levels above which an ear counts as sealed, and as leaky rather than open."""

    sealed_db: float
    leaky_db: float

    def judge(self, bass_db: float) -> Seal:
        if bass_db >= self.sealed_db:
            return "sealed"
        return "leaky" if bass_db >= self.leaky_db else "open"


UNCALIBRATED = SealLimits(sealed_db=4.0, leaky_db=-10.0)
"""Midway between the normal, loose and open fits of PANDAR, which is one model of earbud."""


@dataclass(frozen=True)
class Bass:
    """The level at 40 to 80 Hz less that at 800 to 1200 Hz, and how far noise could move it."""

    level_db: float
    lowest_db: float
    highest_db: float
    snr_db: float


def measure_bass(response: Response) -> Bass:
    """A leak drains the bass and leaves the middle alone (the vent of EarACE §3.3.1)."""
    frequency_hz, power, noise = response.power()

    def amplitudes(band_hz: tuple[int, int]) -> tuple[float, float]:
        inside = (frequency_hz >= band_hz[0]) & (frequency_hz <= band_hz[1])
        return float(np.sqrt(power[inside].mean())), float(np.sqrt(noise[inside].mean()))

    def ratio_db(top: float, bottom: float) -> float:
        return float(20 * np.log10(max(top, 1e-15) / max(bottom, 1e-15)))

    (bass, bass_noise), (middle, middle_noise) = amplitudes(_BASS_HZ), amplitudes(_MIDDLE_HZ)
    return Bass(
        level_db=ratio_db(bass, middle),
        lowest_db=ratio_db(bass - 1.5 * bass_noise, middle + middle_noise),
        highest_db=ratio_db(bass + bass_noise, middle - middle_noise),
        snr_db=min(ratio_db(bass, bass_noise), ratio_db(middle, middle_noise)),
    )


def judge_seal(bass: Bass, limits: SealLimits = UNCALIBRATED) -> Seal:
    """The verdict, unless noise could have changed it."""
    if bass.snr_db < _CLEAR_SNR_DB and limits.judge(bass.lowest_db) != limits.judge(
        bass.highest_db
    ):
        raise UnusableResponse(wording.NOISE)
    return limits.judge(bass.level_db)


def level_curve_db(response: Response) -> Floats:
    """The response's level at each of `CURVE_HZ` that the recording covers."""
    frequency_hz, power, _ = response.power()
    centres_hz = CURVE_HZ[response.top_hz >= CURVE_HZ]
    edges = np.searchsorted(frequency_hz, np.outer(centres_hz, [2 ** (-1 / 12), 2 ** (1 / 12)]))
    return 10 * np.log10([power[low : max(high, low + 1)].mean() + 1e-30 for low, high in edges])
