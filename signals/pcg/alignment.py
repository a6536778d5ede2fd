"""Lining up two recordings of the same heartbeats, made by devices with their own clocks."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from signals.audio import Floats
from signals.pcg.similarity import RATE_HZ, envelope, lagged_correlations, overlap

_LARGEST_OFFSET = 15 * RATE_HZ
_SHORTEST = 6 * RATE_HZ
_PIECE = 10 * RATE_HZ
_LARGEST_DRIFT = 30
_LEAST_MATCH = 0.4
_LEAST_LEAD = 0.1
"""The share of the runner-up's mismatch that the best offset must remove."""


class AlignmentError(Exception):
    """The recordings cannot be shown to hold the same beats."""


@dataclass(frozen=True)
class Match:
    """The same beats, as spans of samples in each recording."""

    sound: slice
    reference: slice


def align(sound: Floats, reference: Floats) -> list[Match]:
    """Pieces of 6 to 20 s that match, for two sounds at 1 kHz started up to 15 s apart.

    Only the rhythm's unevenness tells one beat from the next, so a paced heart may be refused.
    Each piece gets its own offset, which follows a drifting clock. Spoilt pieces are left out.
    """
    if min(len(sound), len(reference)) < _SHORTEST:
        raise AlignmentError(f"one of them is shorter than {_SHORTEST // RATE_HZ} s")
    heard, wanted = _outline(sound), _outline(reference)
    lag = _offset(heard[: 60 * RATE_HZ], wanted[: 60 * RATE_HZ])
    first, count = max(-lag, 0), len(overlap(heard, wanted, lag)[0])
    edges = np.linspace(first, first + count, max(1, count // _PIECE) + 1).astype(int).tolist()
    drifts = range(-_LARGEST_DRIFT, _LARGEST_DRIFT + 1)
    matches = []
    for start, end in pairwise(edges):
        piece = heard[max(start + lag, 0) : end + lag]
        fits = lagged_correlations(piece, wanted[max(start, -lag) : end], drifts)
        if fits.max() >= _LEAST_MATCH:
            lag += drifts[int(fits.argmax())]
            start, end = max(start, -lag), min(end, len(heard) - lag)
            matches.append(Match(slice(start + lag, end + lag), slice(start, end)))
    if not matches:
        raise AlignmentError("no stretch of them matches closely enough")
    return matches


def _outline(sound: Floats) -> Floats:
    """The envelope, capped so that one knock on the stethoscope cannot outweigh the beats."""
    outline = envelope(sound, RATE_HZ)
    return np.minimum(outline, np.percentile(outline, 98))


def _offset(heard: Floats, wanted: Floats) -> int:
    shared = max(_SHORTEST, min(len(heard), len(wanted)) // 2)
    lags = range(
        -min(_LARGEST_OFFSET, len(wanted) - shared), min(_LARGEST_OFFSET, len(heard) - shared) + 1
    )
    fits = lagged_correlations(heard, wanted, lags)
    best = int(fits.argmax())
    if fits[best] < _LEAST_MATCH:
        raise AlignmentError("their beats do not match at any offset up to 15 s")
    runner_up = fits[np.abs(np.arange(len(fits)) - best) > RATE_HZ // 5].max(initial=0)
    if fits[best] - runner_up < max(_LEAST_LEAD * (1 - runner_up), 0.01):
        raise AlignmentError("several offsets fit equally well")
    return lags[best]
