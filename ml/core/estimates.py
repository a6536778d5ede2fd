"""A figure with its 95% interval. People are resampled, since one person's recordings agree."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from ml.core.report import Cell

COLUMNS = ["Measure", "Count", "Value", "95% from", "To"]
_DRAWS = 300


class OfPerson(Protocol):
    @property
    def person(self) -> str: ...


Item = TypeVar("Item", bound=OfPerson)


def estimate(
    name: str, items: Iterable[Item], statistic: Callable[[Sequence[Item]], float | None]
) -> list[Cell]:
    """A row under `COLUMNS`."""
    people = defaultdict(list)
    for item in items:
        people[item.person].append(item)
    groups = list(people.values())
    everyone = [item for group in groups for item in group]
    value = statistic(everyone) if everyone else None
    if value is None:
        return [name, len(everyone), None, None, None]
    draws = np.random.default_rng(0).integers(len(groups), size=(_DRAWS, len(groups)))
    again = np.array(
        [statistic([item for n in draw for item in groups[n]]) for draw in draws], float
    )
    return [name, len(everyone), value, *np.nanquantile(again, [0.025, 0.975]).tolist()]


def estimate_share(name: str, items: Iterable[Item], hit: Callable[[Item], object]) -> list[Cell]:
    """Where all people agree, resampling shows no doubt, and the exact binomial bound is used."""
    items = list(items)
    row = estimate(name, items, lambda some: sum(map(bool, map(hit, some))) / len(some))
    if row[2] in (0, 1):
        bound = 0.025 ** (1 / len({item.person for item in items}))
        row[3:] = (bound, 1.0) if row[2] else (0.0, 1 - bound)
    return row
