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
from signals.aog.transit import Trained
from signals.audio import Floats

TIMING_MODEL = "transit"
UPSTROKES_FILE = f"{TIMING_MODEL}.npz"


def read_exam(traces: Sequence[Trace], pair: SitePair) -> SonarExam:
    verdicts = [pulse_like(trace) for trace in traces]
    return examine(traces, verdicts, trained_for(pair), at_neck=pair.near == "neck")


def trained_for(pair: SitePair) -> Trained:
    def network(rows: Floats) -> Floats:
        along_arm = np.full((len(rows), 1), pair.far == "wrist")
        return load_model(TIMING_MODEL).run(np.hstack([rows, along_arm]))[0]

    return Trained(_installed()[0], network)


def versions() -> dict[str, str]:
    networks = {name: load_model(name).version for name in (MODEL, TIMING_MODEL)}
    return networks | {"upstrokes": _installed()[1]}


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
