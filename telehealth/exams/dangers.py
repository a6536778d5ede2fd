"""Which heart rates and rhythms cannot wait, by the clinic's limits and the patient's age."""

from dataclasses import dataclass

from ml.core.result import HEART_RATE, Result
from ml.heart.usual_rates import ADULT_BPM, usual_rate_bpm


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


def rate_dangers(result: Result, limits: Limits) -> list[str]:
    rate_bpm = getattr(result, "heart_rate_bpm", None)
    if rate_bpm and rate_bpm < limits.slow_bpm:
        return [f"Very slow rate, {HEART_RATE.text(rate_bpm)} bpm"]
    if rate_bpm and rate_bpm > limits.fast_bpm:
        return [f"Very fast rate, {HEART_RATE.text(rate_bpm)} bpm"]
    return []
