"""Pulse wave velocity from a transit time: its interval, the tape's part in it, and its range."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ml.artery.result import ArteryResult, Range
from ml.artery.wording import RANGE_WORDS
from signals.aog.sites import SitePair
from signals.aog.transit import Transit

TAPE_MARGIN_M = 0.02
"""How far a taped path is taken to be off, 19 times in 20: 7 mm of deviation in each length."""


def velocity_m_s(path_length_m: float | None, transit_ms: float) -> float | None:
    if path_length_m is None or not transit_ms > 0:
        return None
    return round(1000 * path_length_m / transit_ms, 2)


def with_velocity(
    result: ArteryResult, transit: Transit, path_length_m: float, pair: SitePair
) -> ArteryResult:
    """Add the velocity and its intervals. The tape's error and the timing's are independent."""
    pwv = 1000 * path_length_m / transit.ms
    high, low = (1000 * path_length_m / ms for ms in transit.interval_ms)
    tape = pwv * TAPE_MARGIN_M / path_length_m
    whole = (
        round(pwv - math.hypot(pwv - low, tape), 2),
        round(pwv + math.hypot(high - pwv, tape), 2),
    )
    place = place_in_range(whole, pair)
    lowest, highest = (f"{end:g}" for end in pair.usual_pwv_m_s or (0, 0))
    return replace(
        result,
        pwv_m_s=round(pwv, 2),
        pwv_interval_m_s=(round(low, 2), round(high, 2)),
        pwv_interval_with_tape_m_s=whole,
        tape_margin_m_s=round(tape, 2),
        tape_share=round(tape**2 / (tape**2 + ((high - low) / 2) ** 2), 2),
        pwv_range=place,
        pwv_range_words=RANGE_WORDS[place].fill(lowest=lowest, highest=highest) if place else None,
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
