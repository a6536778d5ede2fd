"""The two systolic waves of a beat at the neck, from which clinics take the augmentation index.

The heart's own wave (P1) and the reflected one (P2) each bend the beat downwards. Between them it
straightens, and that inflection is sought before the aortic valve closes (Murgo et al., 1980).
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from signals.aog.contour import Contour, Point
from signals.aog.series import RATE_HZ, frames, smooth
from signals.audio import Floats

_BAND_HZ = 16.0
_LEAST_BEND = 35.0
"""In beat heights a second squared. A slighter straightening is no second wave."""
_BEND_A_NOISE = 3000.0
_EARLIEST_S, _BEFORE_CLOSURE_S = 0.06, 0.05
_LOWEST = 0.4
_STEEPEST = 4.5
"""In beat heights a second. On a steeper flank, a few milliseconds move the index too far."""


@dataclass(frozen=True)
class SystolicWaves:
    first: Point
    second: Point

    @property
    def aix_percent(self) -> float:
        """P2 less P1, over the pulse's height. It is negative when the first is the higher."""
        return 100 * (self.second.height - self.first.height)


def systolic_waves(contour: Contour, period_s: float) -> SystolicWaves | None:
    """Find P1 and P2; None if systole is one smooth arch, or noise could have made the other."""
    shape = contour.shape
    calm = smooth(shape, _BAND_HZ)
    slope = np.gradient(calm) * RATE_HZ
    bend = np.gradient(slope) * RATE_HZ
    foot = round(contour.foot.frame)
    end = _closure(bend, foot, period_s)
    found, about = signal.find_peaks(
        bend[foot:end], prominence=max(_LEAST_BEND, _BEND_A_NOISE * contour.noise)
    )
    found += foot
    fits = (found >= foot + frames(_EARLIEST_S)) & (found < end - frames(_BEFORE_CLOSURE_S))
    fits &= shape[found] > _LOWEST
    if not fits.any():
        return None
    middle = int(found[fits][about["prominences"][fits].argmax()])
    # The slope is least where the straightening begins, and greatest where it ends.
    start = stop = middle
    while start > foot and bend[start - 1] > 0:
        start -= 1
    while stop < end and bend[stop + 1] > 0:
        stop += 1
    if min(abs(slope[start]), abs(slope[stop])) > _STEEPEST:
        return None
    first = foot + int(shape[foot : start + 1].argmax())
    second = stop + int(shape[stop : end + 1].argmax())
    top = max(shape[first], shape[second])
    return SystolicWaves(*(Point(float(at), float(shape[at] / top)) for at in (first, second)))


def _closure(bend: Floats, foot: int, period_s: float) -> int:
    """Return the frame of the incisura: the sharpest upward bend near the usual end of ejection."""
    usual = foot + frames(0.31 * min(1.05, (period_s / 0.85) ** 0.4))
    near = np.arange(usual - frames(0.09), usual + frames(0.11))
    likely = np.exp(-0.5 * ((near - usual) / frames(0.07)) ** 2)
    return int(near[(bend[near] * likely).argmax()])
