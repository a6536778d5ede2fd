"""What the record formats have in common."""

from collections.abc import Callable
from dataclasses import dataclass

from signals.audio import Floats


@dataclass(frozen=True)
class Signal:
    name: str
    """No other signal of the record has it."""
    rate_hz: float
    unit: str


@dataclass(frozen=True)
class Record:
    signals: tuple[Signal, ...]
    duration_s: float
    """Lost time included."""
    size_bytes: int
    truncated: bool
    read: Callable[[int, int, int], Floats]
    """One signal, by its index, from one sample up to another. NaN where nothing was recorded."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(signal.name for signal in self.signals)
