"""What `auricle train` asks of a model's training module, as `train(job)`."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from ml.datasets.roles import RoleNames


class TrainingError(Exception):
    """A run cannot start or go on."""


@dataclass(frozen=True)
class TrainingJob:
    data_dir: Path
    out_dir: Path
    """Receives the checkpoint, and the `NAME.onnx` and `NAME.json` that `ml.core.runtime` loads."""
    seed: int = 0
    steps: int | None = None
    """The length of the run; None for the model's own recipe."""
    minutes: float | None = None
    """A limit on wall time. The schedule shortens to fit it, so the run is not repeatable."""
    device: str = "cpu"
    resume: bool = False
    pairs_dir: Path | None = None
    """A clinic's ear and stethoscope pairs, on which to fine-tune the reconstruction."""
    paper: bool = False
    """Whether to train the reconstruction's published baseline, in place of Auricle's own."""
    channels: RoleNames = field(default_factory=RoleNames)
    """Which signals are which, where the pairs are research records."""

    def share(self, fraction: float) -> Self:
        """The job for one of several networks, with that part of the time limit."""
        return replace(self, minutes=self.minutes and self.minutes * fraction)
