"""Counting a racing heart, by playing it to the beat network more slowly.

The network is at home up to about 220 bpm, and less where a spell starts in an ordinary rhythm.
The sound's own period says whether a count is right.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, special

from ml.core.runtime import Model
from ml.heart.beat_logits import beat_logits
from ml.heart.hearing import Hearing
from ml.heart.segmenting import Track, segment
from signals.audio import Floats
from signals.pcg.beats import Beats
from signals.pcg.features import FRAME_RATE_HZ, HOP, RATE_HZ
from signals.pcg.labels import Head, Source, State
from signals.pcg.racing import (
    RACING_BPM,
    RacingStretch,
    alternates,
    find_racing,
    slow_down,
    sounds_differ,
)
from signals.pcg.rhythm import PAUSE_S
from signals.pcg.spans import BadSpan, runs

_SLOWINGS = (1.5, 2.0)
_LEAST_COUNTED, _ALL_COUNTED = 0.4, 0.92
"""Shares of a racing stretch's time."""
_SURE, _UNSURE = 0.06, 0.1
"""Levels of `_doubt`."""
_SURE_CLARITY = 0.84
_CONFUSED, _LAST_SLOWINGS, _BEYOND_BPM = 0.25, (2.5, 2.0), 230
_SHORTEST_S, _LONGEST_S = 10, 30
"""Of the sound that is slowed last. In less, a child's S1 and S2 can pass for two beats."""


def with_racing_beats(track: Track, gaps: Sequence[BadSpan], model: Model) -> Track:
    """Return the track with each racing stretch counted, or else left out as too fast."""
    doubt = _doubt(track.logits)
    stretches = []
    for each in find_racing(track.sound, _ordinary(track, doubt)):
        if not _may_be_slower(track, each):
            stretches.append(each)
        elif doubt[_frames(each)].mean() > 3 * _SURE:
            stretches.append(replace(each, plain=False))
    reaches = [_reach(each, doubt) for each in stretches]
    logits, racing = track.logits.copy(), np.zeros(len(track.logits), bool)
    for stretch, reach in zip(stretches, reaches, strict=True):
        missed = _counted(track, stretch) < _ALL_COUNTED and racing[_frames(stretch)].mean() < 0.8
        if missed and (slowed := _best_slowed(track, stretch, reach, model)):
            frames, own = slowed
            logits[frames], racing[frames] = own, True
    if racing.any():
        (track,) = segment([Hearing(track.sound, logits, gaps, racing)], model)
    elif track.clarity < _SURE_CLARITY and _heart(logits).mean() > 0.8:
        track = _racing_unevenly(track, gaps, model) or track

    counted = [_counted(track, each) >= _LEAST_COUNTED for each in stretches]
    uncounted = [
        replace(each, plain=each.plain and bool(_heart(track.logits[_frames(each)]).mean() > 0.85))
        for each, is_counted in zip(stretches, counted, strict=True)
        if not is_counted and _may_be_a_heart(track.logits, each, doubt)
    ]
    if uncounted:
        spans = [
            BadSpan(each.start_s, each.end_s, "too_fast" if each.plain else "noise")
            for each in uncounted
        ]
        (track,) = segment([Hearing(track.sound, track.logits, [*gaps, *spans], racing)], model)
        track = replace(track, too_fast=tuple(each for each in uncounted if each.plain))
    for stretch, reach, is_counted in zip(stretches, reaches, counted, strict=True):
        if is_counted and track.usable:
            track = replace(track, beats=_without_skips(track.beats, stretch.period_s, reach))
    if not track.too_fast and track.clarity < _SURE_CLARITY:
        track = _unless_confused(track, gaps, model)
    return replace(track, racing=(*compress(stretches, counted), *track.too_fast))


def _unless_confused(track: Track, gaps: Sequence[BadSpan], model: Model) -> Track:
    """Look again at a heart whose S1 and S2 the network confuses throughout.

    Past 250 bpm the sounds ring into each other, so the envelope may show no plain period, and the
    network counts some of the beats. Slowed further, it hears them all, too roughly to give a rate.
    """
    heart, doubt = _heart(track.logits).mean(), _doubt(track.logits).mean()
    if heart < 0.4 or doubt < _CONFUSED:
        return track
    sound = track.sound[: _LONGEST_S * RATE_HZ]
    for times in _LAST_SLOWINGS if len(sound) >= _SHORTEST_S * RATE_HZ else ():
        slow = slow_down(sound, times)
        (heard,) = segment([Hearing(slow, beat_logits(model, [slow])[0])], model)
        is_sure = _timed_share(heard) > 0.8 and _doubt(heard.logits).mean() < _CONFUSED
        if not (heard.usable and is_sure) or alternates(heard.beats.intervals_s):
            continue
        period_s = float(np.median(np.diff(heard.beats.intervals_s))) / times
        if track.usable and abs(_rate_bpm(track) * period_s / 60 - 1) < 0.05:
            return track
        if 60 / period_s > _BEYOND_BPM:
            stretch = RacingStretch(0.0, len(sound) / RATE_HZ, period_s, plain=True)
            spans = [*gaps, BadSpan(stretch.start_s, stretch.end_s, "too_fast")]
            (track,) = segment([Hearing(track.sound, track.logits, spans)], model)
            return replace(track, too_fast=(stretch,))
    # The few beats that it is sure of may be every third or fourth, which would read as calm.
    is_guess = heart > 0.9 and doubt > 3 * _UNSURE and _timed_share(track) < 0.45
    return replace(track, usable=False) if is_guess else track


def _timed_share(track: Track) -> float:
    return float(np.diff(track.beats.intervals_s).sum() * RATE_HZ / len(track.sound))


def _ordinary(track: Track, doubt: Floats) -> NDArray[np.bool_]:
    """Mark the frames in which the network is sure of a heart that is not racing."""
    intervals_s = track.beats.intervals_s
    slower_s = intervals_s[np.diff(intervals_s)[:, 0] > 1.1 * 60 / RACING_BPM]
    inside = np.searchsorted(slower_s.ravel(), np.arange(len(doubt)) / FRAME_RATE_HZ) % 2 == 1
    return inside & (doubt < _SURE)


def _may_be_slower(track: Track, stretch: RacingStretch) -> bool:
    """Say whether the stretch may repeat only because its systole is as long as its diastole."""
    cycles_s = track.beats.cycles_s
    own = (cycles_s[:, 0] > stretch.start_s - 0.5) & (cycles_s[:, 2] < stretch.end_s + 0.5)
    own &= (np.abs(np.diff(cycles_s) / stretch.period_s - 1) < 0.25).all(axis=1)
    most = own.sum() >= max(3, 0.2 * stretch.length_s / stretch.period_s)
    return bool(most and sounds_differ(track.sound, cycles_s[own]))


def _reach(stretch: RacingStretch, doubt: Floats) -> slice:
    """Return the stretch's frames, and those round it in which the network is unsure."""
    reached = doubt > _UNSURE
    reached[_frames(stretch)] = True
    return next(slice(a, b) for a, b in runs(reached) if b > _frames(stretch).start)


def _best_slowed(
    track: Track, stretch: RacingStretch, reach: slice, model: Model
) -> tuple[slice, Floats] | None:
    """Return the frames whose beats are counted better when slowed, and their new logits."""
    first, end = max(0, reach.start - FRAME_RATE_HZ // 2), reach.stop + FRAME_RATE_HZ // 2
    end = min(end, len(track.logits))
    after_s, before_s = _between_slower_beats(track, stretch)
    best, most = None, max(_LEAST_COUNTED, _counted(track, stretch) + 0.03)
    for times in _SLOWINGS:
        slow = slow_down(track.sound[first * HOP : end * HOP], times)
        (heard,) = segment([Hearing(slow, beat_logits(model, [slow])[0])], model)
        fast_s = _at_period(first / FRAME_RATE_HZ + heard.beats.intervals_s / times, stretch)
        fast_s = _within(fast_s, after_s - 0.1, before_s + 0.1)
        share = _share(fast_s, stretch)
        if heard.usable and share > most and not alternates(heard.beats.intervals_s):
            low = max(first, round((fast_s[0, 0] - 0.25 * stretch.period_s) * FRAME_RATE_HZ))
            high = min(end, round((fast_s[-1, 1] + 0.75 * stretch.period_s) * FRAME_RATE_HZ))
            logits = _sped_up(heard.logits, times, end - first)[low - first : high - first]
            best, most = (slice(low, high), logits), share
        if best and most > 0.8:
            break
    return best


def _racing_unevenly(track: Track, gaps: Sequence[BadSpan], model: Model) -> Track | None:
    """Try an unclear heart slowed, since fast fibrillation has no period to be found by."""
    if track.usable and _rate_bpm(track) < RACING_BPM / 2:
        return None
    slow = slow_down(track.sound, _SLOWINGS[0])
    logits = _sped_up(beat_logits(model, [slow])[0], _SLOWINGS[0], len(track.logits))
    (again,) = segment([Hearing(track.sound, logits, gaps, np.ones(len(logits), bool))], model)
    if not again.usable or again.clarity < track.clarity or again.beats.unsure_share > 0.3:
        return None
    faster_than_bpm = max(RACING_BPM, 1.05 * _rate_bpm(track) if track.usable else 0)
    racing = _rate_bpm(again) > faster_than_bpm and not alternates(again.beats.intervals_s)
    return again if racing else None


def _may_be_a_heart(logits: Floats, stretch: RacingStretch, doubt: Floats) -> bool:
    """Say whether the network hears a heart in the stretch, and cannot tell its S1 from its S2."""
    frames = _frames(stretch)
    heard = _heart(logits[frames]).mean() > 0.5
    return bool(stretch.length_s >= 5 and heard and doubt[frames].mean() > _UNSURE)


def _without_skips(beats: Beats, period_s: float, reach: slice) -> Beats:
    """Leave out the intervals and cycles of a racing stretch that pass over a beat."""
    start_s, end_s = reach.start / FRAME_RATE_HZ, reach.stop / FRAME_RATE_HZ

    def whole(rows_s: Floats) -> NDArray[np.bool_]:
        lengths_s = rows_s[:, -1] - rows_s[:, 0]
        near = (rows_s[:, -1] > start_s) & (rows_s[:, 0] < end_s)
        return ~near | (lengths_s < 1.35 * period_s) | (lengths_s >= PAUSE_S)

    intervals, cycles = whole(beats.intervals_s), whole(beats.cycles_s)
    lengths_s = np.diff(_within(beats.intervals_s[intervals], start_s, end_s))[:, 0]
    # In fibrillation a long interval need not have missed a beat.
    steady = len(lengths_s) > 1 and np.median(np.abs(np.diff(lengths_s))) < 0.08 * period_s
    if not (steady and cycles.any()):
        return beats
    return replace(
        beats,
        cycles_s=beats.cycles_s[cycles],
        cycle_edges=beats.cycle_edges[cycles],
        intervals_s=beats.intervals_s[intervals],
        unsure_share=1 - (1 - beats.unsure_share) * float(intervals.mean()),
    )


def _within(intervals_s: Floats, start_s: float, end_s: float) -> Floats:
    return intervals_s[(intervals_s[:, 0] >= start_s) & (intervals_s[:, 1] <= end_s)]


def _between_slower_beats(track: Track, stretch: RacingStretch) -> tuple[float, float]:
    """Return when the pace before the stretch ends, and when the pace after it starts."""
    intervals_s, bounds_s = track.beats.intervals_s, [0.0, np.inf]
    for side, edge_s in enumerate((stretch.start_s, stretch.end_s)):
        outside_s = _within(intervals_s, edge_s - 4 * (1 - side), edge_s + 4 * side)
        if len(outside_s) and (pace_s := np.median(np.diff(outside_s))) > 1.5 * stretch.period_s:
            near_s = _within(intervals_s, edge_s - 2.5, edge_s + 2.5)
            if len(own_s := near_s[np.abs(np.diff(near_s)[:, 0] / pace_s - 1) < 0.06]):
                bounds_s[side] = own_s[0, 0] if side else own_s[-1, 1]
    return bounds_s[0], bounds_s[1]


def _counted(track: Track, stretch: RacingStretch) -> float:
    return track.usable * _share(_at_period(track.beats.intervals_s, stretch), stretch)


def _at_period(intervals_s: Floats, stretch: RacingStretch) -> Floats:
    return intervals_s[np.abs(np.diff(intervals_s)[:, 0] / stretch.period_s - 1) < 0.25]


def _share(intervals_s: Floats, stretch: RacingStretch) -> float:
    return float(np.diff(intervals_s.clip(stretch.start_s, stretch.end_s)).sum() / stretch.length_s)


def _frames(stretch: RacingStretch) -> slice:
    return slice(round(stretch.start_s * FRAME_RATE_HZ), round(stretch.end_s * FRAME_RATE_HZ))


def _rate_bpm(track: Track) -> float:
    return float(60 / np.diff(track.beats.intervals_s).mean())


def _sped_up(logits: Floats, times: float, frames: int) -> Floats:
    at, known = np.arange(frames) * times, np.arange(len(logits))
    return np.column_stack([np.interp(at, known, head) for head in logits.T]).astype(np.float32)


def _heart(logits: Floats) -> Floats:
    return special.softmax(logits[:, Head.SOURCE], axis=1)[:, Source.HEART]


def _doubt(logits: Floats) -> Floats:
    """Return the share of the sounds within a second of each frame that could be S1 or S2."""
    s1, s2 = special.softmax(logits[:, Head.STATE], axis=1)[:, [State.S1, State.S2]].T
    both = _heart(logits) * np.array([2 * np.minimum(s1, s2), s1 + s2])
    split, either = ndimage.uniform_filter1d(both, 2 * FRAME_RATE_HZ, axis=1)
    return split / (either + 1e-3)
