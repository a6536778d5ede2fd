"""What `auricle evaluate` asks of an evaluation module, as `evaluate(job) -> list[Table]`."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from ml.datasets.records import Split
from ml.datasets.roles import RoleNames

Item = TypeVar("Item")
Cell = str | int | float | None


@dataclass(frozen=True)
class EvaluationJob:
    data_dir: Path
    out_dir: Path
    """It exists. The module saves its plots here; the command saves the tables."""
    split: Split = "test"
    seed: int = 0
    limit: int | None = None
    """The most recordings to take from each data set, for a quick look."""
    channels: RoleNames = field(default_factory=RoleNames)
    """Which signals of a research record are which."""

    def limited(self, items: Sequence[Item]) -> list[Item]:
        """At most `limit` of the items, evenly spread."""
        count = min(len(items), self.limit or len(items))
        return [items[index * len(items) // count] for index in range(count)]


@dataclass(frozen=True)
class Table:
    name: str
    """The stem of its CSV file."""
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def markdown(self) -> str:
        lines = [self.columns, ["---"] * len(self.columns)]
        lines += [[_show(cell) for cell in row] for row in self.rows]
        return f"## {self.title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)

    def write_csv(self, folder: Path) -> None:
        with (folder / f"{self.name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([self.columns, *self.rows])


def _show(cell: Cell) -> str:
    if cell is None or cell != cell:
        return "n/a"
    return f"{cell:.3f}" if isinstance(cell, float) else str(cell)
