"""From the two tones' traces to an exam, with the trained parts that the signal code needs."""

import hashlib
import io
import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from ml.artery.quality import MODEL, pulse_like
from ml.core.runtime import SHIPPED_DIR, WeightsError, load_model
from signals.aog.baseband import Trace
from signals.aog.exam import SonarExam, examine
from signals.aog.feet import Upstrokes
from signals.aog.sites import SitePair

UPSTROKES_FILE = f"{MODEL}.npz"


def read_exam(traces: Sequence[Trace], pair: SitePair) -> SonarExam:
    verdicts = [pulse_like(trace) for trace in traces]
    return examine(traces, verdicts, _installed()[0], at_neck=pair.near == "neck")


def versions() -> dict[str, str]:
    return {MODEL: load_model(MODEL).version, "upstrokes": _installed()[1]}


def _installed() -> tuple[Upstrokes, str]:
    override = Path(os.environ.get("AURICLE_WEIGHTS_DIR") or SHIPPED_DIR) / UPSTROKES_FILE
    return _load(override if override.exists() else SHIPPED_DIR / UPSTROKES_FILE)


@cache
def _load(path: Path) -> tuple[Upstrokes, str]:
    try:
        content = path.read_bytes()
        with np.load(io.BytesIO(content)) as arrays:
            return Upstrokes(**arrays), hashlib.sha256(content).hexdigest()[:12]
    except (OSError, EOFError, ValueError, TypeError, BadZipFile) as error:
        raise WeightsError(
            f"The model file {path.name} is missing or damaged. "
            "Reinstall Auricle, or train the model again."
        ) from error
