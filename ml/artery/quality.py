"""NotchCNN's verdict on a tone's trace."""

import numpy as np

from ml.core.runtime import load_model
from signals.aog.baseband import Trace
from signals.aog.series import Mask
from signals.aog.windows import quality_windows
from signals.audio import Floats

MODEL = "notch"
_BATCH = 128
_SURE = 0.9


def pulse_probability(windows: Floats) -> Floats:
    """For each window, the chance that it shows a clear arterial pulse."""
    model = load_model(MODEL)
    logits = np.concatenate(
        [model.run(windows[start : start + _BATCH])[0] for start in range(0, len(windows), _BATCH)]
    )
    return windows.any(axis=(1, 2)) * (1 + np.tanh((logits[:, 1] - logits[:, 0]) / 2)) / 2


def pulse_like(trace: Trace) -> Mask:
    """For each frame, whether the windows around it show a pulse."""
    windows, middles = quality_windows(trace, hop_s=1.0)
    if not len(windows):
        return np.zeros(len(trace.points), dtype=bool)
    chances = np.ones(len(windows))
    chances[::2] = pulse_probability(windows[::2])
    # A window lies within its two neighbours, so it is judged only if one of them is in doubt.
    beside = np.append(chances, 0)
    between = np.arange(1, len(windows), 2)
    doubtful = between[np.minimum(beside[between - 1], beside[between + 1]) < _SURE]
    if len(doubtful):
        chances[doubtful] = pulse_probability(windows[doubtful])
    return np.interp(np.arange(len(trace.points)), middles, chances) >= 0.5
