"""The short views of a trace that NotchCNN judges."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from signals.aog.baseband import Trace
from signals.aog.displacement import main_axis
from signals.aog.series import RATE_HZ, Indices, frames, smooth
from signals.audio import Floats

WINDOW_S = 3.0
WINDOW_RATE_HZ = 50
WINDOW_LENGTH = round(WINDOW_S * WINDOW_RATE_HZ)
# Under a micrometre of skin movement. Scaled up, even rounding error can look like a pulse.
_STILL = 5e-6
_STRIDE = RATE_HZ // WINDOW_RATE_HZ
# Three seconds of breathing are close to a quartic; three seconds of pulse are not.
_BREATHING = np.linalg.qr(np.vander(np.linspace(-1, 1, WINDOW_LENGTH), 5))[0]


def quality_windows(trace: Trace, *, hop_s: float) -> tuple[Floats, Indices]:
    """Windows shaped (count, 1, WINDOW_LENGTH), and the frame at the middle of each.

    The last one ends with the trace. Each is projected and scaled from its own samples alone, so
    a change of placement is forgotten as soon as it has passed out of view. Its sign is arbitrary.
    One in which nothing moves is all zeros.
    """
    points = smooth(trace.points, 15.0)[::_STRIDE]
    starts = np.arange(len(points) - WINDOW_LENGTH, -1, -round(hop_s * WINDOW_RATE_HZ))[::-1]
    if not len(starts):
        return np.empty((0, 1, WINDOW_LENGTH), dtype=np.float32), starts
    views = sliding_window_view(points, WINDOW_LENGTH)[starts]
    views = views - views @ _BREATHING @ _BREATHING.T
    along = (views * main_axis(np.diff(views)).conj()[:, None]).real
    size = along.std(axis=1, keepdims=True)
    along = np.where(size < _STILL, 0, along / (size + 1e-9))
    return along[:, None].astype(np.float32), starts * _STRIDE + frames(WINDOW_S / 2)
