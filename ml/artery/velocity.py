"""Pulse wave velocity from a transit time: its interval, the tape's part in it, and its range."""

import math
from collections.abc import Sequence
from typing import Any, Literal

from ml.artery import wording
from signals.aog.sites import SitePair
from signals.aog.transit import Transit

TAPE_MARGIN_M = 0.02
"""How far a taped path is taken to be off, 19 times in 20: 7 mm of deviation in each length."""
KEYS = (
    *("pwv_m_s", "pwv_interval_m_s", "pwv_interval_with_tape_m_s", "tape_margin_m_s"),
    *("tape_share", "pwv_range", "pwv_range_words"),
)
Range = Literal["within", "above", "below", "may_be_above", "may_be_below"]


def velocity_m_s(path_length_m: float | None, transit_ms: float) -> float | None:
    if path_length_m is None or not transit_ms > 0:
        return None
    return round(1000 * path_length_m / transit_ms, 2)


def velocity_values(transit: Transit, path_length_m: float, pair: SitePair) -> dict[str, Any]:
    """The result's `KEYS`. The tape's error and the timing's are independent."""
    pwv = 1000 * path_length_m / transit.ms
    high, low = (1000 * path_length_m / ms for ms in transit.interval_ms)
    tape = pwv * TAPE_MARGIN_M / path_length_m
    whole = [
        round(pwv - math.hypot(pwv - low, tape), 2),
        round(pwv + math.hypot(high - pwv, tape), 2),
    ]
    place = place_in_range(whole, pair)
    return {
        "pwv_m_s": round(pwv, 2),
        "pwv_interval_m_s": [round(low, 2), round(high, 2)],
        "pwv_interval_with_tape_m_s": whole,
        "tape_margin_m_s": round(tape, 2),
        "tape_share": round(tape**2 / (tape**2 + ((high - low) / 2) ** 2), 2),
        "pwv_range": place,
        "pwv_range_words": wording.range_words(place, pair),
    }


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
