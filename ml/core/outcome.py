"""What every pipeline returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from signals.audio import Audio, Floats

Status = Literal["ok", "poor_signal", "error"]

Progress = Callable[[float, str], None]
"""Called with the share of the work done, from 0 to 1, and the step's name in plain words."""


def no_progress(fraction: float, step: str) -> None:
    """The `Progress` of a caller that shows none."""


@dataclass(frozen=True)
class Outcome:
    """One analysis. `values` and `plots` hold only what JSON can: no arrays and no NaN."""

    status: Status
    message: str
    warnings: tuple[str, ...] = ()
    values: Mapping[str, Any] = field(default_factory=dict)
    """The kind's result keys. A contract key that is left out is reported as null."""
    versions: Mapping[str, str] = field(default_factory=dict)
    """The version of the pipeline and of each model that ran."""
    sound: Audio | None = None
    """The heart sound to listen to, aligned with the input: for the ear, the reconstruction."""
    table: Mapping[str, Floats] | None = None
    """Equally long columns, for the CSV file."""
    plots: Mapping[str, Any] = field(default_factory=dict)
    """Series that only the review page needs."""
