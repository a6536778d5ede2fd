"""Whether a velocity has changed by more than this patient's own measurements scatter."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from ml.artery.findings import cuff
from ml.artery.repeats import AGREEMENT_M_S
from ml.artery.result import PWV, ArteryResult
from telehealth.arteries.history import Point, trend_up_to

_COEFFICIENT = 1.96 * math.sqrt(2)
"""Two measurements differ by less than this many standard deviations, 19 times in 20."""
_SAME_PATH_M = 0.0101
_NOTABLE_MMHG = 5


def repeatability_m_s(points: Sequence[Point]) -> float | None:
    """Return the repeatability coefficient, from the repeats within each examination.

    A few repeats can agree by luck, so it is never under the 0.5 m/s that laboratories allow.
    """
    repeats = [one.result.repeats_m_s for one in points if len(one.result.repeats_m_s) > 1]
    if not repeats:
        return None
    variance = statistics.fmean(map(statistics.variance, repeats), [len(r) - 1 for r in repeats])
    return round(max(AGREEMENT_M_S, _COEFFICIENT * math.sqrt(variance)), 1)


@dataclass(frozen=True)
class Change:
    then: Point
    now: Point
    repeatability_m_s: float | None

    @classmethod
    def between(cls, then: Point, now: Point, points: Sequence[Point]) -> "Change":
        return cls(then, now, repeatability_m_s(trend_up_to(now, points)))

    @classmethod
    def since_last(cls, now: Point, points: Sequence[Point]) -> "Change | None":
        """Compare a point with the last in its setting, if there is one."""
        trend = trend_up_to(now, points)
        return cls.between(trend[-2], now, points) if len(trend) > 1 else None

    @property
    def obstacle(self) -> str:
        """Why the two velocities may not be subtracted, if they may not."""
        then, now = self.then.result, self.now.result
        if self.then.setting.is_from_breastbone or self.now.setting.is_from_breastbone:
            return "a neck-to-groin path was taped from the breastbone"
        if self.then.setting.sites != self.now.setting.sites:
            return "the sites differ"
        if not self.then.is_like(self.now):
            return "the postures differ"
        if not (then.pwv_m_s and now.pwv_m_s):
            return "a velocity was not measured on both occasions"
        then_m, now_m = then.path_length_m or 0, now.path_length_m or 0
        if abs(now_m - then_m) > _SAME_PATH_M:
            return f"the path was taped as {then_m:.2f} m then and {now_m:.2f} m now"
        return ""

    @property
    def step_m_s(self) -> float | None:
        """The difference of the two velocities as they are printed."""
        then, now = (round(one.result.pwv_m_s or 0, 1) for one in (self.then, self.now))
        return None if self.obstacle else round(now - then, 1)

    @property
    def chance_m_s(self) -> float | None:
        """The repeatability, or more where a faint measurement was not itself repeated."""
        if self.repeatability_m_s is None:
            return None
        lone = [one.result for one in (self.then, self.now) if len(one.result.repeats_m_s) < 2]
        margins = [(i[1] - i[0]) / 2 for one in lone if (i := one.pwv_interval_m_s)]
        return round(max(self.repeatability_m_s, math.hypot(*margins)), 1)

    @property
    def exceeds_chance(self) -> bool | None:
        if self.step_m_s is None or self.chance_m_s is None:
            return None
        return abs(self.step_m_s) > self.chance_m_s

    @property
    def words(self) -> str:
        """Say the change, whether it is more than chance, and the pressures beside it."""
        if (step := self.step_m_s) is None:
            return f"Not compared: {self.obstacle}."
        said = (
            f"{abs(step):.1f} m/s {'faster' if step > 0 else 'slower'} than"
            if step
            else "As fast as"
        )
        said += f" the earlier {PWV.text(self.then.result.pwv_m_s)} m/s"
        if self.chance_m_s is None:
            said += ". No measurement was repeated, so chance cannot be told from change."
        else:
            is_own = self.chance_m_s == self.repeatability_m_s
            scale = "this patient's repeatability" if is_own else "the measurements' uncertainty"
            relation = "more than" if self.exceeds_chance else "within"
            said += f", which is {relation} {scale} of {self.chance_m_s:.1f} m/s."
        unknown = "" if self.now.setting.posture else " The posture was not recorded."
        return f"{said} {self._pressures(step)}{unknown}"

    def _pressures(self, step_m_s: float) -> str:
        then, now = self.then.result, self.now.result
        if not (then.cuff_mmhg or now.cuff_mmhg):
            return "No cuff pressure was given."
        said = f"Cuff {cuff(then) or 'not given'} then, {cuff(now) or 'not given'} now."
        if then.cuff_mmhg and now.cuff_mmhg:
            rise = _mean_mmhg(now) - _mean_mmhg(then)
            if abs(rise) >= _NOTABLE_MMHG and rise * step_m_s > 0:
                return f"{said} PWV follows pressure, which moved the same way."
        return said


def _mean_mmhg(result: ArteryResult) -> float:
    systolic, diastolic = result.cuff_mmhg or (0, 0)
    return (systolic + 2 * diastolic) / 3
