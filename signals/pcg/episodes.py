"""Finding the stretches of a recording whose rate is a third above or below the rest's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from signals.audio import Floats
from signals.pcg.racing import RacingStretch
from signals.pcg.spans import runs

EPISODE_S = 8.0
_SHORTEST_S, _LONGEST_BREAK_S = 4.0, 3.0
_FASTER, _SLOWER = 4 / 3, 2 / 3
_RESTING_BPM = 75


@dataclass(frozen=True)
class Episode:
    start_s: float
    end_s: float
    heart_rate_bpm: float


def pace_changes(intervals_s: Floats, racing: Sequence[RacingStretch] = ()) -> list[Episode]:
    """List in order the changes of pace that last 4 s or more. From `EPISODE_S` they are episodes.

    A `racing` stretch shows how long a fast one lasts where some of its beats were not timed.
    """
    found = _timed_changes(intervals_s)
    for stretch in racing:
        # A stretch is found in windows that reach past its ends.
        start_s, end_s = stretch.start_s + 0.5, stretch.end_s - 0.5
        outside = (intervals_s[:, 1] < start_s) | (intervals_s[:, 0] > end_s)
        rest_s = np.diff(intervals_s[outside])[:, 0]
        if len(rest_s) < 3 or stretch.rate_bpm < _FASTER * 60 / np.median(rest_s):
            continue
        own = [each for each in found if each.start_s < end_s and each.end_s > start_s]
        own = [each for each in own if abs(each.heart_rate_bpm / stretch.rate_bpm - 1) < 0.25]
        if len(own) == 1 and own[0].end_s - own[0].start_s >= EPISODE_S:
            continue
        if own:
            start_s, end_s = min(start_s, own[0].start_s), max(end_s, own[-1].end_s)
        if own or stretch.plain:
            found = [each for each in found if each not in own]
            found.append(Episode(start_s, end_s, stretch.rate_bpm))
    return sorted(found, key=lambda each: each.start_s)


def _timed_changes(intervals_s: Floats) -> list[Episode]:
    """Find the changes of pace from the intervals alone.

    The rest is the pace that fills most of the time. Where that is the further from a resting
    heart's, as when a racing heart breaks off for a while, its own stretches are listed too.
    """
    lengths_s = np.diff(intervals_s)[:, 0]
    if len(lengths_s) < 5:
        return []
    # The median of pairs keeps its pace through bigeminy, and through one missed beat.
    pairs_s = ndimage.uniform_filter1d(ndimage.median_filter(lengths_s, 3, mode="mirror"), 2)
    paces_bpm = 60 / ndimage.median_filter(pairs_s, 3, mode="mirror")
    usual_bpm = float(np.quantile(paces_bpm, 0.5, weights=lengths_s, method="inverted_cdf"))
    fast, slow = paces_bpm > 1.25 * usual_bpm, paces_bpm < 0.75 * usual_bpm
    changed = [*_stretches(intervals_s, fast), *_stretches(intervals_s, slow)]
    rest = np.ones(len(lengths_s), bool)
    for own in changed:
        rest[own] = False
    if not changed or not rest.any():
        return []
    rest_bpm = _rate_bpm(lengths_s[rest])
    found = _unlike(intervals_s, changed, rest_bpm)
    calmest = min(found, key=lambda each: _oddness(each.heart_rate_bpm), default=None)
    if calmest and _oddness(rest_bpm) > max(_oddness(calmest.heart_rate_bpm), np.log(_FASTER)):
        found += _unlike(intervals_s, _stretches(intervals_s, rest), calmest.heart_rate_bpm)
    return sorted(found, key=lambda each: each.start_s)


def _stretches(intervals_s: Floats, chosen: NDArray[np.bool_]) -> list[slice]:
    """Join the runs of chosen intervals across short breaks, and keep the long ones."""
    found: list[slice] = []
    for first, end in runs(chosen):
        last = found[-1] if found else None
        if last and intervals_s[first, 0] - intervals_s[last.stop - 1, 1] < _LONGEST_BREAK_S:
            found[-1] = slice(last.start, end)
        else:
            found.append(slice(first, end))
    lengths_s = np.diff(intervals_s)[:, 0]
    return [
        _widened(lengths_s, own)
        for own in found
        if chosen[own].sum() >= 2
        if lengths_s[own] @ chosen[own] >= 0.6 * max(_SHORTEST_S, lengths_s[own].sum())
    ]


def _widened(lengths_s: Floats, own: slice) -> slice:
    """Move each end to the nearest interval of the stretch's own pace, which smoothing blurs."""
    alike = np.abs(np.log(lengths_s / np.median(lengths_s[own]))) < 0.15
    first, end = own.start, own.stop
    if first > 0 and alike[first - 1]:
        first -= 1
    if end < len(alike) and alike[end]:
        end += 1
    elif not alike[end - 1]:
        end -= 1
    return slice(first, end)


def _unlike(intervals_s: Floats, stretches: list[slice], rest_bpm: float) -> list[Episode]:
    found = []
    for own_s in (intervals_s[own] for own in stretches):
        start_s, end_s, rate_bpm = own_s[0, 0], own_s[-1, 1], _rate_bpm(np.diff(own_s)[:, 0])
        lasts = len(own_s) >= 3 and end_s - start_s >= _SHORTEST_S
        if lasts and not _SLOWER < rate_bpm / rest_bpm < _FASTER:
            found.append(Episode(float(start_s), float(end_s), rate_bpm))
    return found


def _rate_bpm(lengths_s: Floats) -> float:
    """Return the mean rate, less the intervals that are long enough to have missed a beat."""
    return float(60 / lengths_s[lengths_s < 1.75 * np.median(lengths_s)].mean())


def _oddness(rate_bpm: float) -> float:
    return float(abs(np.log(rate_bpm / _RESTING_BPM)))
