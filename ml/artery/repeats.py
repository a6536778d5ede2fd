"""Repeats as a vascular laboratory takes them: two measurements, and a third if they differ."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from ml.artery.wording import REPEAT_ADVICE
from signals.messages import Message

AGREEMENT_M_S = 0.5


@dataclass(frozen=True)
class Combined:
    count: int
    wanted: int
    """2, or 3 once the first two differ by more than `AGREEMENT_M_S`."""
    median_m_s: float | None
    spread_m_s: float | None
    """The highest less the lowest; None for fewer than two."""
    interval_m_s: tuple[float, float] | None
    """The median of the intervals, stretched to hold every measurement.

    Repeats do not narrow it, since the tape and the waves' shapes err alike in each.
    """

    @property
    def complete(self) -> bool:
        return self.count >= self.wanted

    @property
    def advice(self) -> Message:
        if self.spread_m_s is None:
            return REPEAT_ADVICE["again" if self.count else "twice"]
        if self.complete and self.spread_m_s <= AGREEMENT_M_S:
            return REPEAT_ADVICE["agree"]
        return REPEAT_ADVICE["differ" if self.complete else "third"].fill(
            spread=f"{self.spread_m_s:g}"
        )


def combine(pwvs_m_s: Sequence[float], intervals_m_s: Sequence[Sequence[float]] = ()) -> Combined:
    """Combine the velocities, in the order measured. Leave out exams that gave none."""
    if not all(math.isfinite(pwv) and pwv > 0 for pwv in pwvs_m_s):
        raise ValueError("Each velocity must be a positive number of metres a second.")
    if not pwvs_m_s:
        return Combined(0, 2, None, None, None)
    repeated = len(pwvs_m_s) > 1
    differ = repeated and round(abs(pwvs_m_s[0] - pwvs_m_s[1]), 6) > AGREEMENT_M_S
    interval = None
    if intervals_m_s:
        low, high = (statistics.median(ends) for ends in zip(*intervals_m_s, strict=True))
        interval = round(min(low, *pwvs_m_s), 2), round(max(high, *pwvs_m_s), 2)
    return Combined(
        count=len(pwvs_m_s),
        wanted=3 if differ else 2,
        median_m_s=round(statistics.median(pwvs_m_s), 2),
        spread_m_s=round(max(pwvs_m_s) - min(pwvs_m_s), 2) if repeated else None,
        interval_m_s=interval,
    )
