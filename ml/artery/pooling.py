"""Timing the beats of several recordings together, where each alone is too uncertain."""

from collections.abc import Sequence

import numpy as np
from scipy import interpolate

from ml.artery.reading import trained_for
from ml.artery.result import AveragedBeat
from ml.artery.velocity import speed_fault
from signals.aog.averages import LENGTH, Average, AveragedPair, pooled
from signals.aog.exam import SonarExam, is_usual, shows_vein, timing_fault
from signals.aog.sites import SitePair
from signals.aog.transit import Delay, measure_delay

KeptPair = tuple[AveragedBeat, AveragedBeat]
_KEPT = np.unique([*range(0, LENGTH, 2), LENGTH - 1])


def kept_for_pooling(exam: SonarExam) -> KeptPair | None:
    """Return the averaged beats of an exam in which nothing but noise is wrong."""
    timing = exam.attempt
    if not timing or exam.vein or exam.fault not in (None, "uncertain") or not is_usual(timing):
        return None

    def kept(site: Average, start_ms: float) -> AveragedBeat:
        wave = tuple(np.round(site.wave[_KEPT], 4).tolist())
        count = int(timing.used.sum())
        return AveragedBeat(wave, start_ms, round(site.noise, 5), round(site.sway, 5), count)

    return kept(timing.averages.far, timing.averages.apart_ms), kept(timing.averages.near, 0.0)


def pooled_delay(
    recordings: Sequence[KeptPair], pair: SitePair, path_length_m: float | None
) -> Delay | None:
    """Return the delay of all their beats; None if even that is not fit to report."""
    pairs = [
        AveragedPair(_restored(far), _restored(near), far.start_ms - near.start_ms)
        for far, near in recordings
    ]
    delay = measure_delay(pooled(pairs), trained_for(pair))
    is_venous = pair.near == "neck" and shows_vein(delay)
    is_unfit = timing_fault(delay) or speed_fault(path_length_m, delay.ms)
    return None if is_unfit or is_venous else delay


def _restored(kept: AveragedBeat) -> Average:
    wave = interpolate.CubicSpline(_KEPT, kept.wave)(np.arange(LENGTH))
    return Average(wave, kept.noise, kept.sway)
