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
    touched = np.zeros(len(start_s), dtype=bool)
    for span in spans:
        touched |= (end_s >= span.start_s) & (start_s < span.end_s)
    return touched
