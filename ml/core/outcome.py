"""What every pipeline returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from ml.core.result import Result
from signals.audio import Audio, Floats

R = TypeVar("R", bound=Result, covariant=True)
Plots = Mapping[str, Any]
"""Series that only the review page draws, by name. They hold only what JSON can."""

Progress = Callable[[float, str], None]
"""Called with the share of the work done, from 0 to 1, and the step's name in plain words."""


def no_progress(fraction: float, step: str) -> None:
    """The `Progress` of a caller that shows none."""


@dataclass(frozen=True)
class Outcome(Generic[R]):
    """A result, with the sound and the series that are stored beside it."""

    result: R
    sound: Audio | None = None
    """The heart sound to listen to, aligned with the input: for the ear, the reconstruction."""
    raw: Audio | None = None
    """The input with one more channel, where the beats were found in none of its own."""
    table: Mapping[str, Floats] | None = None
    """Equally long columns, for the CSV file."""
    plots: Plots = field(default_factory=dict)
    sounds_s: Floats | None = None
    """Shaped (beats, 2, 3): the start, centre and end of each beat's S1 and S2, or else NaN."""
