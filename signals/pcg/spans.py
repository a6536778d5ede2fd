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
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def touches(spans: Iterable[BadSpan], start_s: Floats, end_s: Floats) -> NDArray[np.bool_]:
    """Whether each stretch from `start_s` to `end_s` overlaps any of the spans."""
    ordered = sorted((span.start_s, span.end_s) for span in spans)
    starts_s, ends_s = np.array([(-np.inf, -np.inf), *ordered]).T
    last_begun = np.searchsorted(starts_s, end_s, side="right") - 1
    return start_s < np.maximum.accumulate(ends_s)[last_begun]
