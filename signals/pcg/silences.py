"""Telling a quiet chest from a lost contact, wherever no beat is heard for 2 s or more.

In a pause the background goes on as it was between the beats, and the beats on either side are
whole and as loud as the others. A lifted sensor knocks, and its background changes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from signals.audio import Floats
from signals.pcg.features import FRAME_RATE_HZ, SHORT_BANDS, band_power, log_power
from signals.pcg.labels import State
from signals.pcg.rhythm import PAUSE_S, shortest_pause_s
from signals.pcg.spans import BadSpan, runs, touches

Cause = Literal["quiet_chest", "lost_contact", "unknown"]
Frames = NDArray[np.intp]

_LONGEST_PAUSE_S = 12.0
_SHORTEST_UNBOUNDED_S = 2.8
"""Of a silence at an end of the recording, or one in which the network hears faint beats."""
_BAND_STARTS = (0, 3, 6, 12, 20)
_MOST_LOUDER_DB = 2.5
_MOST_QUIETER_DB = np.array([13, 6, 1.5, 1.5, 1.5])
"""Under the quietest of diastole. The low bands ring on through a short diastole."""
_MOST_FADED_DB, _KNOCK_DB = 7.0, 6.0
_NEAR = 8 * FRAME_RATE_HZ
_LEAD, _RING = 6, 12
"""The frames that a sound fills before its centre, and after."""


@dataclass(frozen=True)
class Silence:
    """The time from one beat to the next, or to an end of the recording."""

    start_s: float
    end_s: float
    cause: Cause
    empty_s: tuple[float, float]
    """The part that the two beats' own sounds leave."""
    is_long: bool
    """It is long enough to be a pause of this heart, and not its usual interval."""


def find_silences(
    sound: Floats,
    state: Floats,
    heart: Floats,
    left_out: Sequence[BadSpan],
    racing: NDArray[np.bool_],
) -> list[Silence]:
    """Judge each silence of prepared sound, apart from those that `left_out` explains.

    `state` is each frame's probability of each state, and `heart` that of a heart. The beats
    of `racing` frames are believed however faint they are.
    """
    chest = _Chest(sound, state, heart, left_out)
    if len(chest.beats) < 2 or chest.diastole.sum() < 5 or chest.beats_throughout():
        return []
    beats = chest.beats[racing[chest.beats] | ~np.isin(chest.beats, chest.phantoms())]
    beats = chest.with_edge_beats(beats)
    shortest_s = shortest_pause_s(np.diff(beats) / FRAME_RATE_HZ)
    found = []
    for start, end in chest.stretches(beats, PAUSE_S):
        length_s, bounded = (end - start) / FRAME_RATE_HZ, start in beats and end in beats
        cause = chest.cause(start, end, shortest_s) if bounded else chest.cause_at_end(start, end)
        if cause == "quiet_chest" and length_s > _LONGEST_PAUSE_S:
            cause = "unknown"
        least_s = shortest_s if bounded else max(shortest_s, _SHORTEST_UNBOUNDED_S)
        if cause == "quiet_chest" or (cause and length_s >= least_s):
            empty = chest.empty(start, end)
            empty_s = (empty.start / FRAME_RATE_HZ, empty.stop / FRAME_RATE_HZ)
            found.append(
                Silence(
                    start / FRAME_RATE_HZ, end / FRAME_RATE_HZ, cause, empty_s, length_s >= least_s
                )
            )
    return found


@dataclass(frozen=True, eq=False)
class _Comparison:
    """A silence, against the beats and diastoles near it."""

    louder: bool
    quieter: bool
    loudness: Floats
    """Of each frame of the recording: 0 for the usual diastole, and 1 for the usual S1."""
    usual_noise: float
    """The loudness that one frame of diastole in ten exceeds."""
    contrast_db: float
    peak_db: Floats
    """In each band, the level of the loudest beats."""

    @property
    def same_background(self) -> bool:
        return not (self.louder or self.quieter)


class _Chest:
    """The levels of a recording in five bands, and the frames in which the network hears S1."""

    def __init__(
        self, sound: Floats, state: Floats, heart: Floats, left_out: Sequence[BadSpan]
    ) -> None:
        self.sound = sound
        frames_s = np.arange(len(state)) / FRAME_RATE_HZ
        self.left_out = touches(left_out, frames_s, frames_s)
        self.heart = (heart > 0.4) & ~self.left_out
        self.diastole = self.heart & (state[:, State.DIASTOLE] > 0.6)
        self.beats, self.seconds = (
            np.array([(a + b) // 2 for a, b in runs(self.heart & (state[:, each] > 0.35))], int)
            for each in (State.S1, State.S2)
        )
        self.s1 = state[:, State.S1]
        self.sure = self._peaks(self.s1, self.beats) > 0.8
        lags = (
            np.append(self.seconds, 10**9)[np.searchsorted(self.seconds, self.beats)] - self.beats
        )
        lags = lags[lags < FRAME_RATE_HZ // 2]
        self.systole = int(np.median(lags)) if len(lags) else FRAME_RATE_HZ // 3

    @cached_property
    def level_db(self) -> Floats:
        power = ndimage.uniform_filter1d(10 ** log_power(band_power(self.sound)), 3, axis=0)
        return 10 * np.log10(np.add.reduceat(power[:, :SHORT_BANDS], _BAND_STARTS, axis=1))

    def beats_throughout(self) -> bool:
        """Say whether sure beats fill the recording with no delay, as they usually do."""
        steps = np.diff([0, *self.beats[self.sure], len(self.heart)])
        longest = min(PAUSE_S * FRAME_RATE_HZ, 1.3 * np.median(steps))
        return bool(steps[1:-1].max(initial=0) < longest and steps.max() < PAUSE_S * FRAME_RATE_HZ)

    def stretches(self, beats: Frames, shortest_s: float) -> list[tuple[int, int]]:
        """List the stretches of that length or more that hold none of the beats."""
        edges = np.array([0, *beats, len(self.heart) - 1])
        long = np.flatnonzero(np.diff(edges) >= shortest_s * FRAME_RATE_HZ)
        return [(int(edges[n]), int(edges[n + 1])) for n in long]

    def empty(self, start: int, end: int) -> slice:
        return slice(start + self.systole + _RING if start else 0, end - _LEAD)

    def phantoms(self) -> Frames:
        """Find the beats that the network hears in a long stretch of mere background."""
        loudness = self._loudness(self.beats, self.diastole)[0]
        steps = np.diff(self.beats) / np.median(np.diff(self.beats))
        in_time = np.append(False, np.abs(steps - 1) < 0.2) & np.roll(self.sure, 1)
        solid = self.sure & self._like_a_beat(loudness, self.beats)[self.beats]
        solid |= in_time & (self._peaks(loudness, self.beats) > 0.8)
        # A faint beat is believed if it follows a believed one without delay, or leads one.
        for first, end in runs((steps < 1.25) & self.sure[:-1] & self.sure[1:]):
            solid[first : end + 1] |= solid[first : end + 1].any() or end - first >= 3
        # So are three sure beats at a steady pace of their own.
        sure = np.flatnonzero(self.sure)
        steady = np.abs(np.diff(np.log(np.diff(self.beats[sure])))) < 0.12
        solid[sure[np.flatnonzero(steady)[:, None] + np.arange(3)]] = True
        found: list[int] = []
        for start, end in self.stretches(self.beats[solid], _SHORTEST_UNBOUNDED_S):
            faint = self.beats[(self.beats > start) & (self.beats < end)]
            near = self._compare(start, end) if len(faint) else None
            if near and not near.quieter and self._noise(start, end, near) < 0.65:
                found += faint.tolist()
        return np.array(found, int)

    def with_edge_beats(self, beats: Frames) -> Frames:
        """Add the loud beats, in time with the others, that the network doubts beside a silence."""
        # A flicker in the network's states can pass for beats a frame or two apart.
        if len(beats) < 4 or (period := np.median(np.diff(beats))) < _LEAD:
            return beats
        loudness = self._loudness(beats, self.diastole)[0]
        score = self.s1 * (ndimage.maximum_filter1d(loudness, 5) > 0.8) * ~self.left_out
        reach, added = np.arange(round(0.8 * period), round(1.25 * period)), []
        for start, end in self.stretches(beats, _SHORTEST_UNBOUNDED_S):
            for edge, step in ((start, 1), (end, -1)):
                at = edge
                while edge in beats and start + _RING < (near := at + step * reach).min():
                    if near.max() >= end - _RING or score[near].max() < 0.2:
                        break
                    added.append(at := int(near[score[near].argmax()]))
                    start, end = (at, end) if step == 1 else (start, at)
        return np.union1d(beats, np.array(added, int))

    def cause(self, start: int, end: int, shortest_s: float) -> Cause | None:
        """Judge the silence between two beats. It is None if noise or a gap could hide a beat."""
        if not (near := self._compare(start, end)):
            return None
        empty, around = self.empty(start, end), slice(max(0, start - _LEAD), end + _RING)
        knocks = self.level_db[around].max(axis=0) - near.peak_db > _KNOCK_DB
        if knocks.sum() >= 2 and knocks[:3].any() and not near.same_background:
            return "lost_contact"
        if near.same_background and knocks[:3].sum() < 2 and self._is_still(start, end, near):
            return "quiet_chest"
        covered = (near.loudness[empty] > 0.8) | self.left_out[empty]
        covered = ndimage.binary_opening(covered, np.ones(3))
        longest = max((b - a for a, b in runs(~covered)), default=0) + self.systole + _RING + _LEAD
        return "unknown" if longest >= shortest_s * FRAME_RATE_HZ else None

    def cause_at_end(self, start: int, end: int) -> Cause | None:
        """Judge a silence at an end, where the sensor is often being put on or taken off."""
        near = self._compare(start, end)
        still = near and near.same_background and self._is_empty(start, end, near)
        return "unknown" if still and not self.left_out[start:end].any() else None

    def _noise(self, start: int, end: int, near: _Comparison) -> float:
        """Return the loudness that one frame of the silence in ten exceeds."""
        return float(np.quantile(near.loudness[self.empty(start, end)], 0.9))

    def _is_empty(self, start: int, end: int, near: _Comparison) -> bool:
        loud = self._noise(start, end, near)
        return bool(loud < min(0.7, max(0.3, near.usual_noise + 3 / near.contrast_db)))

    def _is_still(self, start: int, end: int, near: _Comparison) -> bool:
        empty, beats = self.empty(start, end), self._near(self.beats, start, end)
        return (
            self._is_empty(start, end, near)
            and self._whole(start, end, near)
            and not (self.left_out | self._like_a_beat(near.loudness, beats))[empty].any()
        )

    def _like_a_beat(self, loudness: Floats, beats: Frames) -> NDArray[np.bool_]:
        """Say of each frame whether a sound with a beat's loudness and outline is centred on it."""
        padded = np.pad(loudness, (_LEAD, self.systole + _LEAD))
        outlines = sliding_window_view(padded, self.systole + 2 * _LEAD + 1)
        usual = np.median(outlines[beats], axis=0)
        usual -= usual.mean()
        fit = outlines @ usual / (len(usual) * usual.std() * outlines.std(axis=1) + 1e-9)
        loud = ndimage.maximum_filter1d(loudness, 7) > 0.65
        return loud & (ndimage.maximum_filter1d(fit, 5) > 0.8)

    def _whole(self, start: int, end: int, near: _Comparison) -> bool:
        """Say whether the S1 on either side, and the last S2, are about as loud as the others."""
        beats = self._near(self.beats, start, end)
        s1, s2 = self._peaks(near.loudness, beats), self._peaks(near.loudness, beats + self.systole)
        last_s2 = near.loudness[
            start + min(_LEAD, self.systole) : self.empty(start, end).start
        ].max(initial=0)
        own = np.append(self._peaks(near.loudness, np.array([start, end])), last_s2)
        s1_least, s2_least = (
            min(np.median(each) - _MOST_FADED_DB / near.contrast_db, np.quantile(each, 0.1))
            for each in (s1, s2)
        )
        # A beat that comes early has had little time to fill, and is faint.
        before = self.beats[self.beats <= start][-2:]
        early = len(before) == 2 and np.ptp(before) < 0.85 * np.quantile(np.diff(self.beats), 0.6)
        return bool(own[1] >= s1_least and (early or (own[0] >= s1_least and own[2] >= s2_least)))

    def _compare(self, start: int, end: int) -> _Comparison | None:
        beats = self._near(self.beats, start, end)
        diastole = self._near(np.flatnonzero(self.diastole), start, end)
        if len(diastole) < 5:
            # A slow heart's only diastole may be the silence itself.
            diastole = np.flatnonzero(self.diastole)
        if not len(beats):
            return None
        loudness, contrast_db = self._loudness(beats, diastole)
        low_db, usual_db, high_db = np.quantile(self.level_db[diastole], [0.15, 0.5, 0.8], axis=0)
        own_db = np.median(self.level_db[self.empty(start, end)], axis=0)
        sounds = np.concatenate([beats, self._near(self.seconds, start, end)])
        return _Comparison(
            bool((own_db > np.maximum(usual_db + _MOST_LOUDER_DB, high_db)).any()),
            bool((own_db < low_db - _MOST_QUIETER_DB).any()),
            loudness,
            float(np.quantile(loudness[diastole], 0.9)),
            contrast_db,
            np.quantile(self._peaks(self.level_db, sounds), 0.8, axis=0),
        )

    def _loudness(self, beats: Frames, diastole: NDArray) -> tuple[Floats, float]:
        """Weigh the bands by how far S1 stands over diastole in each."""
        rise_db = self.level_db - np.median(self.level_db[diastole], axis=0)
        s1_db = np.maximum(np.median(self._peaks(rise_db, beats), axis=0), 1)
        weight = s1_db**2 / np.sum(s1_db**2)
        return rise_db @ weight / (s1_db @ weight), float(s1_db @ weight)

    @staticmethod
    def _near(frames: Frames, start: int, end: int) -> Frames:
        outside = (frames <= start) | (frames >= end)
        return frames[outside & (frames > start - _NEAR) & (frames < end + _NEAR)]

    @staticmethod
    def _peaks(levels: Floats, frames: Frames) -> Floats:
        return levels.take(frames[:, None] + np.arange(-3, 4), axis=0, mode="clip").max(axis=1)
