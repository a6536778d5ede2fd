"""The scores by which the heart models are judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ml.datasets.chest import S1, S2
from signals.audio import Floats

TOLERANCE_S = 0.06
MURMUR_WEIGHTS = {"Present": 5, "Unknown": 3, "Absent": 1}


@dataclass(frozen=True)
class BeatCount:
    matched: int = 0
    reported: int = 0
    annotated: int = 0

    def __add__(self, other: Self) -> "BeatCount":
        return BeatCount(
            self.matched + other.matched,
            self.reported + other.reported,
            self.annotated + other.annotated,
        )

    @property
    def f1(self) -> float | None:
        return 2 * self.matched / (self.reported + self.annotated) if self.annotated else None


def annotated_centres(states: Floats) -> tuple[Floats, Floats]:
    centres_s = states[:, :2].mean(axis=1)
    return centres_s[states[:, 2] == S1], centres_s[states[:, 2] == S2]


def count_beats(s1_s: ArrayLike, s2_s: ArrayLike, states: Floats) -> BeatCount:
    """Match the sounds reported inside the annotated spans, one to one, within 60 ms."""
    count = BeatCount()
    for given, true_s in zip((s1_s, s2_s), annotated_centres(states), strict=True):
        times_s = np.asarray(given, dtype=float)[:, None]
        times_s = times_s[((times_s >= states[:, 0]) & (times_s <= states[:, 1])).any(axis=1)]
        near = np.abs(times_s - true_s) <= TOLERANCE_S
        matched = min(near.any(axis=0).sum(), near.any(axis=1).sum())
        count += BeatCount(int(matched), len(times_s), len(true_s))
    return count


def auroc(truth: ArrayLike, score: ArrayLike) -> float | None:
    """The chance that a positive outscores a negative; None unless there are both."""
    positive = np.asarray(truth, dtype=bool)
    positives, negatives = positive.sum(), (~positive).sum()
    if not positives or not negatives:
        return None
    rank_sum = stats.rankdata(score)[positive].sum()
    return float((rank_sum - positives * (positives + 1) / 2) / (positives * negatives))


def share(hits: ArrayLike) -> float | None:
    return float(np.mean(np.asarray(hits))) if np.size(hits) else None


def weighted_accuracy(truth: Sequence[str], calls: Sequence[str]) -> float:
    """The 2022 Challenge's score: Present weighs 5, Unknown 3 and Absent 1."""
    weights = [MURMUR_WEIGHTS[label] for label in truth]
    return float(np.average(np.array(truth) == np.array(calls), weights=weights))
