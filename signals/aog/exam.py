"""Both sites together: which beats they share, and whether their timing can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from signals.aog.baseband import Trace
from signals.aog.beats import (
    BEFORE,
    Beats,
    delay_frames,
    falls_first,
    find_upstrokes,
    gather,
    heart_rate_bpm,
)
from signals.aog.contour import Contour, read_contour
from signals.aog.displacement import Wave, skin_wave
from signals.aog.series import RATE_HZ, Mask, frames, spans
from signals.aog.transit import NOTED_VEIN, Delay, Trained, Transit, measure_transit
from signals.audio import Floats

Fault = Literal[
    "no_tones", "tone_missing", "no_pulse", "one_site", "same_pulse", "swapped", "vein", "uncertain"
]

_MIN_CLARITY = 3.0
_AMPLE_CLARITY = 40.0
"""A far site this clear leads, with no need to look for the near one's own beats."""
# A site that is only cut at the other's beats may be noisier: noise cannot choose those times.
_FOLLOWING_CLARITY = 1.5
_FOLLOWING_LIKENESS = 0.6
_LAST_PLACING_S = 8.0
_MIN_GOOD_SHARE = 0.4
_MIN_PULSE_LIKE_SHARE = 0.4
_RATE_RANGE_BPM = (30, 200)
_TRANSIT_RANGE_MS = (15.0, 260.0)
_WORST_MISFIT = 4.0
_USUAL_PATH_M = 0.6
_WIDEST_MARGIN_MS = 13.5
_WIDEST_VENOUS_MARGIN_MS = 9.0
_WIDEST_MARGIN_SHARE = 0.22
_SLOW_MS, _SLOW_MARGIN_SHARE = 105.0, 0.16
"""A delay so long that no noise could make it of a stiff artery may have a wider margin."""
_STRONG_VEIN = 0.2


@dataclass(frozen=True, eq=False)
class Site:
    trace: Trace
    pulse_like: Mask
    wave: Wave
    beats: Beats | None
    """None when the site shows no usable pulse."""
    contour: Contour | None

    @property
    def feet_s(self) -> Floats:
        """When each beat starts: the averaged beat's foot, laid on each cut-out."""
        if not (self.beats and self.contour):
            return np.empty(0)
        return (self.beats.at + self.contour.foot.frame - BEFORE) / RATE_HZ


@dataclass(frozen=True, eq=False)
class SonarExam:
    far: Site
    near: Site
    heart_rate_bpm: float | None
    attempt: Transit | None
    """The timing so far, even if it is not fit to report."""
    vein: bool
    """Whether the neck's wave carries a vein's, timed around or not."""
    fault: Fault | None

    @property
    def transit(self) -> Transit | None:
        """None whenever there is a fault."""
        return None if self.fault else self.attempt

    @property
    def sites(self) -> tuple[Site, Site]:
        return self.far, self.near


def examine(
    traces: Sequence[Trace], pulse_like: Sequence[Mask], trained: Trained, *, at_neck: bool
) -> SonarExam:
    """Read the far and the near site's traces. `pulse_like` is a quality verdict for each frame.

    `at_neck` says that the near site is the neck, where a vein lies beside the artery. If the
    whole recording shows one, the part since the neck's earphone last moved is tried alone.
    """
    waves = [skin_wave(trace, verdict) for trace, verdict in zip(traces, pulse_like, strict=True)]
    exam = _examine(traces, waves, pulse_like, trained, at_neck)
    moved = [stop for _, stop in spans(waves[1].bad) if frames(_LAST_PLACING_S) <= stop]
    moved = [stop for stop in moved if stop <= len(waves[1].bad) - frames(_LAST_PLACING_S)]
    if exam.vein and moved:
        before = np.arange(len(waves[1].bad)) < moved[-1]
        latest = [replace(wave, bad=wave.bad | before) for wave in waves]
        again = _examine(traces, latest, pulse_like, trained, at_neck)
        if again.attempt and not again.vein and (again.transit or not exam.transit):
            return again
    return exam


def _examine(
    traces: Sequence[Trace],
    waves: Sequence[Wave],
    pulse_like: Sequence[Mask],
    trained: Trained,
    at_neck: bool,
) -> SonarExam:
    """The clearer site finds the beats for both, so that noise at the other cannot move them."""

    def trusted(index: int, beats: Beats | None, clarity: float) -> Beats | None:
        heard = traces[index].heard
        return beats if beats and heard and _is_pulse(beats, pulse_like[index], clarity) else None

    cut = [gather(waves[0], find_upstrokes(waves[0])), None]
    if not (cut[0] and cut[0].good.mean() > 0.8 and trusted(0, cut[0], _AMPLE_CLARITY)):
        cut[1] = gather(waves[1], find_upstrokes(waves[1]))
    found = [trusted(index, beats, _MIN_CLARITY) for index, beats in enumerate(cut)]
    lead = int(np.argmax([b.clarity * b.good.sum() if b else 0 for b in found]))
    other, rate_bpm = 1 - lead, None
    if leader := found[lead]:
        rate_bpm = heart_rate_bpm(leader, waves[lead])
        if other == 0 and falls_first(waves[0], leader):
            waves = [replace(waves[0], samples=-waves[0].samples), waves[1]]
        shared = leader.at + delay_frames(waves[other], leader)
        cut[other] = gather(waves[other], shared, min_likeness=_FOLLOWING_LIKENESS)
        found[other] = trusted(other, cut[other], _FOLLOWING_CLARITY)
    far, near = (
        Site(trace, verdict, wave, beats, read_contour(beats) if beats else None)
        for trace, verdict, wave, beats in zip(traces, pulse_like, waves, found, strict=True)
    )
    transit = measure_transit(far.beats, near.beats, trained) if far.beats and near.beats else None
    fault = _fault(far, near, transit)
    judged = transit
    if fault == "swapped" and far.beats and near.beats:
        # A vein's late wave can also rise after the far artery's.
        turned = measure_transit(near.beats, far.beats, trained)
        fault = "swapped" if turned and turned.feet.misfit <= _WORST_MISFIT else "uncertain"
    elif far.beats and not near.beats and cut[1] and cut[1].clarity >= _MIN_CLARITY:
        # It beats with the heart, but not like an artery.
        judged = measure_transit(far.beats, cut[1], trained)
    vein = at_neck and fault in (None, "uncertain", "one_site") and shows_vein(judged)
    return SonarExam(far, near, rate_bpm, transit, vein, "vein" if vein and fault else fault)


def shows_vein(transit: Delay | None) -> bool:
    return transit is not None and transit.feet.vein_share >= NOTED_VEIN


def margin_m_s(transit: Transit) -> float:
    """Half the velocity's 95% interval over a usual path, so that it needs no tape measure."""
    return 1000 * _USUAL_PATH_M * transit.margin_ms / transit.ms**2


def _is_pulse(beats: Beats, pulse_like: Mask, min_clarity: float) -> bool:
    judged = np.isin(beats.faults, ["", "shape"])
    return bool(
        beats.clarity >= min_clarity
        and _RATE_RANGE_BPM[0] <= 60 / beats.period_s <= _RATE_RANGE_BPM[1]
        and beats.good[judged].mean() >= _MIN_GOOD_SHARE
        and pulse_like[beats.at[beats.good]].mean() >= _MIN_PULSE_LIKE_SHARE
    )


def _fault(far: Site, near: Site, transit: Transit | None) -> Fault | None:
    if not (far.trace.heard and near.trace.heard):
        return "tone_missing" if far.trace.heard or near.trace.heard else "no_tones"
    if not (far.beats and near.beats):
        return "one_site" if far.beats or near.beats else "no_pulse"
    return timing_fault(transit) if transit else "uncertain"


def timing_fault(delay: Delay) -> Fault | None:
    """Say why a delay is not fit to report, if it is not.

    The limit is on its margin in milliseconds. One in m/s would refuse the stiffest arteries, and
    of those keep the readings that noise had made slow.
    """
    shortest, longest = _TRANSIT_RANGE_MS
    if abs(delay.ms) < shortest:
        return "same_pulse"
    share = delay.margin_ms / abs(delay.ms)
    if -longest <= delay.ms < 0 and share < 0.5:
        return "swapped"
    widest_ms = _WIDEST_VENOUS_MARGIN_MS if shows_vein(delay) else _WIDEST_MARGIN_MS
    is_slow = delay.ms > _SLOW_MS and share <= _SLOW_MARGIN_SHARE
    is_wide = (delay.margin_ms > widest_ms and not is_slow) or share > _WIDEST_MARGIN_SHARE
    return "uncertain" if is_wide or not is_usual(delay) else None


def is_usual(delay: Delay) -> bool:
    """Tell whether these waves, this far apart, could be a pair of arteries."""
    shortest, longest = _TRANSIT_RANGE_MS
    is_strange = delay.feet.misfit > _WORST_MISFIT or delay.feet.vein_share > _STRONG_VEIN
    return shortest <= delay.ms <= longest and not is_strange
