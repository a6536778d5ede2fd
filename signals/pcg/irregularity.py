"""The pattern in a run of beat intervals.

Irregular is not fibrillation. With each interval plotted against the next, early beats make a few
tight clusters, breathing makes a streak along the diagonal, and fibrillation makes a cloud.
Intervals come as rows of start and end, and two follow each other only if they share a beat.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from signals.audio import Floats

FEATURES = 31
_TOLERANCES = np.array([0.02, 0.04, 0.08])
_EARLY, _REBOUND = 0.85, 1.18


def follows(intervals_s: Floats) -> NDArray[np.bool_]:
    """For each interval but the last, whether the next one starts where it ends."""
    return intervals_s[1:, 0] == intervals_s[:-1, 1]


def laid_out(lengths_s: Floats, joined: NDArray[np.bool_]) -> Floats:
    """Return intervals of these lengths, in which each follows the last only where `joined`."""
    steps_s = np.column_stack([np.append(0, ~joined), lengths_s])
    return np.cumsum(steps_s).reshape(-1, 2)


def ends_early(intervals_s: Floats) -> NDArray[np.bool_]:
    """Whether each interval ends in an early beat: well short of those round it, and abruptly."""
    lengths_s, joined = np.diff(intervals_s)[:, 0], follows(intervals_s)
    before_s = np.append(np.nan, np.where(joined, lengths_s[:-1], np.nan))
    after_s = np.append(np.where(joined, lengths_s[1:], np.nan), np.nan)
    # An early beat and its pause last two usual intervals, so pairs give the pace even in bigeminy.
    pairs_s = (lengths_s + np.where(np.isnan(after_s), lengths_s, after_s)) / 2
    short = lengths_s < _EARLY * ndimage.median_filter(pairs_s, 9, mode="reflect")
    sudden, rebound = before_s > _REBOUND * lengths_s, after_s > _REBOUND * lengths_s
    first = short & (sudden | np.isnan(before_s)) & (rebound | np.append(short[1:], False))
    return first | (short & rebound & np.append(False, first[:-1]))


def pattern(intervals_s: Floats) -> Floats:
    """`FEATURES` figures for the rhythm network. It needs at least six successive pairs."""
    lengths_s = np.diff(intervals_s)[:, 0]
    usual_s = np.median(lengths_s)
    sizes, joined = np.log(lengths_s / usual_s), follows(intervals_s)
    now, then = sizes[:-1][joined], sizes[1:][joined]
    steps = np.abs(then - now)
    apart = np.abs(now[:, None] - now) + np.diag(np.full(len(now), np.inf))
    pair_apart = np.maximum(apart, np.abs(then[:, None] - then))
    alike, pair_alike = (
        (each[..., None] < _TOLERANCES).sum(axis=0) for each in (apart, pair_apart)
    )
    entropy = np.log((alike.sum(axis=0) + 1) / (pair_alike.sum(axis=0) + 1))
    centred = sizes - sizes.mean()
    memory = [centred[lag:] @ centred[:-lag] / (centred @ centred + 1e-6) for lag in (1, 2, 3, 4)]
    shortest = now <= np.quantile(now, 0.2)
    small = [
        *np.quantile(steps, [0.1, 0.25, 0.5, 0.75, 0.9]),
        *np.quantile(pair_apart.min(axis=1), [0.25, 0.5, 0.75]),
        *np.diff(np.quantile(sizes, [0.05, 0.25, 0.5, 0.75, 0.95])),
        np.median(np.abs(sizes[2:] - sizes[:-2])),
        np.std(now[shortest] + then[shortest]),
    ]
    return np.array(
        [
            *(np.log(np.array(small) + 0.01) + 2.7),
            *(entropy - 1),
            *(4 * alike.max(axis=0) / len(now) - 2),
            *(3 * np.array(memory)),
            *(5 * np.array([then[shortest].mean(), np.median(then[shortest]), sizes.mean()])),
            3 * np.mean((steps < 0.04) & (np.abs(now) < 0.08)) - 1,
            4 * ends_early(intervals_s).mean(),
            3 * np.log(usual_s / 0.75),
            2 * np.log(len(now) / 40),
        ],
        np.float32,
    )
