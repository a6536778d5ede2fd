"""Both sites together: which beats they share, and whether their timing can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from signals.aog.baseband import Trace
from signals.aog.beats import BEFORE, Beats, delay_frames, find_upstrokes, gather, heart_rate_bpm
from signals.aog.contour import Contour, read_contour
from signals.aog.displacement import Wave, skin_wave
from signals.aog.series import RATE_HZ, Mask
from signals.aog.transit import Transit, measure_transit
from signals.audio import Floats

Fault = Literal[
    "no_tones", "tone_missing", "no_pulse", "one_site", "same_pulse", "swapped", "uncertain"
]

_MIN_CLARITY = 3.0
_MIN_GOOD_SHARE = 0.4
_MIN_PULSE_LIKE_SHARE = 0.4
_RATE_RANGE_BPM = (30, 200)
_TRANSIT_RANGE_MS = (15.0, 260.0)
_MIN_MATCH = 0.9
_WIDEST_MARGIN = 0.16
"""The widest 95% interval that is reported: a standard error of 0.8 m/s at 10 m/s."""


@dataclass(frozen=True, eq=False)
class Site:
    trace: Trace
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
class Exam:
    far: Site
    near: Site
    heart_rate_bpm: float | None
    transit: Transit | None
    """None whenever there is a fault."""
    fault: Fault | None

    @property
    def sites(self) -> tuple[Site, Site]:
        return self.far, self.near


def examine(traces: Sequence[Trace], pulse_like: Sequence[Mask]) -> Exam:
    """Read the far and the near site's traces. `pulse_like` is a quality verdict for each frame.

    The clearer site finds the beats for both, so that noise at the other cannot move them.
    """
    waves = [skin_wave(trace, verdict) for trace, verdict in zip(traces, pulse_like, strict=True)]

    def trusted(index: int, beats: Beats | None) -> Beats | None:
        heard = traces[index].heard
        return beats if beats and heard and _is_pulse(beats, pulse_like[index]) else None

    found = [trusted(i, gather(wave, find_upstrokes(wave))) for i, wave in enumerate(waves)]
    lead = int(np.argmax([b.clarity * b.good.sum() if b else 0 for b in found]))
    other, rate_bpm = 1 - lead, None
    if leader := found[lead]:
        rate_bpm = heart_rate_bpm(leader, waves[lead])
        shared = leader.at + delay_frames(waves[other], leader)
        found[other] = trusted(other, gather(waves[other], shared))
    far, near = (
        Site(trace, wave, beats, read_contour(beats) if beats else None)
        for trace, wave, beats in zip(traces, waves, found, strict=True)
    )
    transit = measure_transit(far.beats, near.beats) if far.beats and near.beats else None
    fault = _fault(far, near, transit)
    return Exam(far, near, rate_bpm, None if fault else transit, fault)


def _is_pulse(beats: Beats, pulse_like: Mask) -> bool:
    judged = np.isin(beats.faults, ["", "shape"])
    return bool(
        beats.clarity >= _MIN_CLARITY
        and _RATE_RANGE_BPM[0] <= 60 / beats.period_s <= _RATE_RANGE_BPM[1]
        and beats.good[judged].mean() >= _MIN_GOOD_SHARE
        and pulse_like[beats.at[beats.good]].mean() >= _MIN_PULSE_LIKE_SHARE
    )


def _fault(far: Site, near: Site, transit: Transit | None) -> Fault | None:
    if not (far.trace.heard and near.trace.heard):
        return "tone_missing" if far.trace.heard or near.trace.heard else "no_tones"
    if not (far.beats and near.beats):
        return "one_site" if far.beats or near.beats else "no_pulse"
    if transit is None:
        return "uncertain"
    shortest, longest = _TRANSIT_RANGE_MS
    if abs(transit.ms) < shortest:
        return "same_pulse"
    margin_ms = transit.interval_ms[1] - transit.ms
    if transit.match < _MIN_MATCH or margin_ms > _WIDEST_MARGIN * abs(transit.ms):
        return "uncertain"
    if abs(transit.ms) > longest:
        return "uncertain"
    return "swapped" if transit.ms < 0 else None
