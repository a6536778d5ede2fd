"""Pulse wave velocity from a transit time: its interval, the tape's part in it, and its range."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeVar

from ml.artery.result import ArteryResult, Range
from ml.artery.wording import LIMIT_WORDS, RANGE_WORDS
from signals.aog.sites import SitePair

TAPE_MARGIN_M = 0.02
"""How far a taped path is taken to be off, 19 times in 20: 7 mm of deviation in each length."""
_SLOWEST_M_S, _FASTEST_M_S = 2.5, 25.0
_ADULT_YEARS = 18
_DECADES = (30, 40, 50, 60, 70)
_AORTIC_MEANS_M_S = (6.2, 6.5, 7.2, 8.3, 10.3, 10.9)
"""With normal pressure and no risk factor (Eur Heart J 31:2338, 2010)."""

_R = TypeVar("_R", bound=ArteryResult)


def velocity_m_s(path_length_m: float | None, transit_ms: float) -> float | None:
    if path_length_m is None or not transit_ms > 0:
        return None
    return round(1000 * path_length_m / transit_ms, 2)


def speed_fault(
    path_length_m: float | None, transit_ms: float
) -> Literal["same_pulse", "uncertain"] | None:
    """Return the fault that a velocity which no artery has must come from."""
    pwv_m_s = velocity_m_s(path_length_m, transit_ms)
    if pwv_m_s is None or _SLOWEST_M_S <= pwv_m_s <= _FASTEST_M_S:
        return None
    return "same_pulse" if pwv_m_s > _FASTEST_M_S else "uncertain"


def with_velocity(
    result: _R, transit_ms: float, margin_ms: float, path_length_m: float, pair: SitePair
) -> _R:
    """Add the velocity and its intervals. The tape's error and the timing's are independent."""
    pwv, high, low = (1000 * path_length_m / (transit_ms + ms) for ms in (0, -margin_ms, margin_ms))
    tape = pwv * TAPE_MARGIN_M / path_length_m
    whole = (
        round(pwv - math.hypot(pwv - low, tape), 2),
        round(pwv + math.hypot(high - pwv, tape), 2),
    )
    timed = replace(
        result,
        pwv_m_s=round(pwv, 2),
        pwv_interval_m_s=(round(low, 2), round(high, 2)),
        tape_margin_m_s=round(tape, 2),
        tape_share=round(tape**2 / (tape**2 + ((high - low) / 2) ** 2), 2),
    )
    return with_range(timed, whole, pair)


def with_range(result: _R, whole_m_s: tuple[float, float], pair: SitePair) -> _R:
    """Add the interval that allows for the tape, and where it lies for this path."""
    place = place_in_range(whole_m_s, pair)
    lowest, highest = pair.usual_pwv_m_s or (0, 0)
    words = None
    if place and lowest:
        words = RANGE_WORDS[place].fill(lowest=f"{lowest:g}", highest=f"{highest:g}")
    elif place:
        words = LIMIT_WORDS[place].fill(highest=f"{highest:g}")
    return replace(
        result, pwv_interval_with_tape_m_s=whole_m_s, pwv_range=place, pwv_range_words=words
    )


def place_in_range(interval_m_s: Sequence[float], pair: SitePair) -> Range | None:
    """`within` only if the whole interval is; None for a path with no usual range."""
    if pair.usual_pwv_m_s is None:
        return None
    (low, high), (lowest, highest) = interval_m_s, pair.usual_pwv_m_s
    if high > highest:
        return "above" if low > highest else "may_be_above"
    if low < lowest:
        return "below" if high < lowest else "may_be_below"
    return "within"


def mean_for_age_m_s(pair: SitePair, age_years: int | None) -> float | None:
    """Return the mean of healthy adults of this age, which is known from neck to groin alone."""
    if not pair.is_aortic or age_years is None or age_years < _ADULT_YEARS:
        return None
    return _AORTIC_MEANS_M_S[bisect.bisect(_DECADES, age_years)]
