"""Whether the ears in a recording are the ones enrolled."""

import hashlib
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from ml.core.runtime import SHIPPED_DIR, WeightsError
from ml.earbud import wording
from signals.ear.earprint import BANDS_HZ, Earprint, Metric, match_earprints
from signals.messages import Message

METRICS_FILE = "earprint.npz"
METRIC_TOPS_HZ = (16_000, 14_000, 9_700, 7_000)
"""One metric each for full-band sound and for what 32, 22 and 16 kHz recordings hold."""


@dataclass(frozen=True)
class Comparison:
    distance: float | None
    threshold: float | None
    same_state: bool
    warnings: tuple[Message, ...]
    version: str

    @property
    def same_wearer(self) -> bool | None:
        if self.distance is None or self.threshold is None:
            return None
        return self.distance <= self.threshold


def compare_earprints(
    ears: Sequence[Earprint], wearings: Sequence[Sequence[Earprint]]
) -> Comparison:
    """Match over the widest band that this wearing and an enrolled one both hold."""
    version, metrics = load_metrics()
    for metric in metrics:
        size = metric.mean_db.size
        now, *enrolled = (
            [ear for ear in wearing if len(ear.spectrum_db) >= size]
            for wearing in (ears, *wearings)
        )
        if not now or not any(enrolled):
            continue
        match = match_earprints(now, [wearing for wearing in enrolled if wearing], metric)
        warnings = []
        if metric is metrics[-1]:
            warnings.append(wording.EARPRINT_NARROW)
        if not match.same_state:
            warnings.append(wording.EARPRINT_MOVED)
        threshold = match.threshold(metric)
        return Comparison(match.distance, threshold, match.same_state, tuple(warnings), version)
    return Comparison(None, None, False, (wording.EARPRINT_NOT_COMPARED,), version)


def can_enrol(ear: Earprint) -> bool:
    """Whether the earprint reaches high enough ever to be compared."""
    return len(ear.spectrum_db) >= int(np.count_nonzero(min(METRIC_TOPS_HZ) >= BANDS_HZ))


def load_metrics() -> tuple[str, tuple[Metric, ...]]:
    """The metrics' version, and the metrics from the widest band to the narrowest."""
    override = Path(os.environ.get("AURICLE_WEIGHTS_DIR") or SHIPPED_DIR) / METRICS_FILE
    return _load(override if override.exists() else SHIPPED_DIR / METRICS_FILE)


@cache
def _load(path: Path) -> tuple[str, tuple[Metric, ...]]:
    try:
        content = path.read_bytes()
        with np.load(io.BytesIO(content)) as arrays:
            metrics = tuple(
                Metric(
                    arrays[f"mean_db_{top_hz}"],
                    arrays[f"projection_{top_hz}"],
                    float(arrays[f"radius_{top_hz}"]),
                    arrays[f"thresholds_{top_hz}"],
                )
                for top_hz in METRIC_TOPS_HZ
            )
    except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
        raise WeightsError(
            f"The model file {path.name} is missing or damaged. "
            "Reinstall Auricle, or train the model again."
        ) from error
    return hashlib.sha256(content).hexdigest()[:12], metrics
