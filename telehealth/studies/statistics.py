"""The figures of a method comparison. No database here."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from signals.audio import Floats

_Z = 1.96


@dataclass(frozen=True)
class Agreement:
    """A difference is measured less reference. A figure that needs more data is None."""

    count: int
    people: int
    bias: float
    sd: float | None
    lower_limit: float | None
    upper_limit: float | None
    mae: float
    rmse: float
    r_squared: float | None
    """Against the line of equality, so a bias lowers it, and it can be negative."""
    correlation: float | None


def agreement(
    measured: Sequence[float], reference: Sequence[float], people: Sequence[Hashable]
) -> Agreement:
    """Bland and Altman's 95% limits of agreement, and the errors, for at least one pair."""
    ours, theirs = np.array(measured, float), np.array(reference, float)
    differences = ours - theirs
    bias, sd = float(differences.mean()), _sd_of_differences(differences, people)
    squared_error = float(np.mean(differences**2))
    varies = len(ours) > 2 and np.ptp(theirs) > 0
    return Agreement(
        count=len(differences),
        people=len(set(people)),
        bias=bias,
        sd=sd,
        lower_limit=None if sd is None else bias - _Z * sd,
        upper_limit=None if sd is None else bias + _Z * sd,
        mae=float(np.abs(differences).mean()),
        rmse=math.sqrt(squared_error),
        r_squared=1 - squared_error / float(theirs.var()) if varies else None,
        correlation=float(np.corrcoef(ours, theirs)[0, 1]) if varies and np.ptp(ours) else None,
    )


def _sd_of_differences(differences: Floats, people: Sequence[Hashable]) -> float | None:
    """The variance within people plus that between them, by a one-way analysis of variance.

    Repeats on one person are not independent, and pooling them would make the limits too narrow
    (Bland and Altman, 2007). With one pair a person this is the ordinary standard deviation.
    """
    numbers = {person: number for number, person in enumerate(dict.fromkeys(people))}
    if len(numbers) < 2:
        return None
    group = np.array([numbers[person] for person in people])
    sizes, total = np.bincount(group), len(differences)
    means = np.bincount(group, differences) / sizes
    between = np.sum(sizes * (means - differences.mean()) ** 2) / (len(sizes) - 1)
    within = np.sum((differences - means[group]) ** 2) / max(total - len(sizes), 1)
    typical_size = (total**2 - np.sum(sizes**2)) / ((len(sizes) - 1) * total)
    return math.sqrt(within + max(between - within, 0) / typical_size)


def rsd_percent(repeats: Sequence[float]) -> float | None:
    """The relative standard deviation: the sample's, over the size of its mean."""
    if len(repeats) < 2 or not (mean := abs(float(np.mean(repeats)))):
        return None
    return 100 * float(np.std(repeats, ddof=1)) / mean


@dataclass(frozen=True)
class Share:
    hits: int
    count: int

    @property
    def misses(self) -> int:
        return self.count - self.hits

    @property
    def percent(self) -> float | None:
        return 100 * self.hits / self.count if self.count else None

    @property
    def interval_percent(self) -> tuple[float, float] | None:
        """Wilson's 95% interval."""
        if not self.count:
            return None
        centre = self.hits + _Z**2 / 2
        reach = _Z * math.sqrt(self.hits * (self.count - self.hits) / self.count + _Z**2 / 4)
        scale = 100 / (self.count + _Z**2)
        return max(0.0, scale * (centre - reach)), min(100.0, scale * (centre + reach))
