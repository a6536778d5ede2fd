"""Stretches of a recording that are left out of its analysis."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from signals.audio import Floats


@dataclass(frozen=True)
class BadSpan:
    start_s: float
    end_s: float
    reason: str


def runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and the end, exclusive, of each run of True."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def touches(spans: Iterable[BadSpan], start_s: Floats, end_s: Floats) -> NDArray[np.bool_]:
    """Whether each stretch from `start_s` to `end_s` overlaps any of the spans."""
    ordered = sorted((span.start_s, span.end_s) for span in spans)
    if not ordered:
        return np.zeros(np.shape(start_s), bool)
    starts_s, ends_s = np.array([(-np.inf, -np.inf), *ordered]).T
    last_begun = np.searchsorted(starts_s, end_s, side="right") - 1
    return start_s < np.maximum.accumulate(ends_s)[last_begun]


def without(spans: Iterable[BadSpan], stretches_s: Iterable[tuple[float, float]]) -> list[BadSpan]:
    """Return what is left of the spans when each stretch, a start and an end, is cut out."""
    left = list(spans)
    for start_s, end_s in stretches_s:
        before = (BadSpan(each.start_s, min(each.end_s, start_s), each.reason) for each in left)
        after = (BadSpan(max(each.start_s, end_s), each.end_s, each.reason) for each in left)
        left = [each for each in (*before, *after) if each.end_s > each.start_s]
    return left
