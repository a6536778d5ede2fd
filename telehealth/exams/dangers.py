"""Which heart rates and rhythms cannot wait, by the clinic's limits and the patient's age."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

ADULT_BPM = (50, 100)
_CHILDREN_BPM = {1: (100, 160), 3: (85, 150), 6: (70, 135), 12: (60, 120), 16: (50, 105)}
"""The usual rate at rest, under each age in years."""


def usual_rate_bpm(age_years: int | None) -> tuple[int, int]:
    """Someone of unknown age is taken for an adult."""
    if age_years is None:
        return ADULT_BPM
    return next((usual for under, usual in _CHILDREN_BPM.items() if age_years < under), ADULT_BPM)


@dataclass(frozen=True)
class Limits:
    slow_bpm: float
    fast_bpm: float
    fast_af_bpm: float
    pause_s: float

    def at_age(self, age_years: int | None) -> "Limits":
        """Moved with the usual rate: the slow limit in proportion, and the fast ones by beats."""
        low, high = usual_rate_bpm(age_years)
        faster = high - ADULT_BPM[1]
        slow_bpm = self.slow_bpm * low / ADULT_BPM[0]
        return Limits(slow_bpm, self.fast_bpm + faster, self.fast_af_bpm + faster, self.pause_s)


def rate_dangers(result: Mapping[str, Any], limits: Limits) -> list[str]:
    rate_bpm = result.get("heart_rate_bpm")
    if rate_bpm and rate_bpm < limits.slow_bpm:
        return [f"Very slow rate, {rate_bpm:.0f} bpm"]
    if rate_bpm and rate_bpm > limits.fast_bpm:
        return [f"Very fast rate, {rate_bpm:.0f} bpm"]
    return []
