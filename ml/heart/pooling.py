"""One rhythm for a person, from the beats of several recordings of one occasion."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ml.heart import wording
from ml.heart.result import HeartResult, RhythmName
from ml.heart.rhythm import af_logits, name_pattern
from signals.audio import Floats
from signals.messages import Message
from signals.pcg.irregularity import follows, laid_out
from signals.pcg.rhythm import measure_rhythm
from signals.pcg.spans import BadSpan, touches

_FEWEST_INTERVALS, _LEAST_SURE_SHARE = 3, 0.7


@dataclass(frozen=True)
class PooledRhythm:
    rhythm: RhythmName
    rhythm_reason: Message | None = None
    """Why it is `unknown`."""
    af_probability: float | None = None


def pooled_rhythm(results: Sequence[HeartResult]) -> PooledRhythm:
    """Name the rhythm of all the recordings' beats together.

    Fibrillation does not come and go between one place and the next, so it is judged once. A pause,
    a possible pause, an episode or a racing heart in any recording keeps it from being `regular`.
    """
    heard = [each for each in results if each.status == "ok"]
    if not heard:
        return PooledRhythm("unknown", wording.NO_HEART)
    if len(heard) == 1:
        (only,) = heard
        return PooledRhythm(only.rhythm or "unknown", only.rhythm_reason, only.af_probability)
    pooled = _of_all_beats(heard)
    reason = next(filter(None, map(_interruption, heard)), None)
    if reason and pooled.rhythm in ("regular", "unknown"):
        return PooledRhythm("unknown", reason, pooled.af_probability)
    return pooled


def _of_all_beats(results: Sequence[HeartResult]) -> PooledRhythm:
    runs_s = [own_s for own_s in map(_steadied_s, results) if own_s is not None]
    if not runs_s:
        return PooledRhythm("unknown", wording.RHYTHM_DOUBTS["unclear_beats"])
    # The rate drifts between places, so each recording is set to the pace of them all.
    lengths_s = [np.diff(own_s)[:, 0] for own_s in runs_s]
    usual_s = np.median(np.concatenate(lengths_s))
    intervals_s = laid_out(
        np.concatenate([own_s * usual_s / np.median(own_s) for own_s in lengths_s]),
        np.concatenate([np.append(follows(own_s), False) for own_s in runs_s])[:-1],
    )
    if not (logits := af_logits(intervals_s)):
        return PooledRhythm("unknown", wording.RHYTHM_DOUBTS["few_beats"])
    af = float(special.expit(np.mean(logits)))
    named = name_pattern(af, measure_rhythm(intervals_s))
    alone = [each.rhythm == "possible_af" for each in results if each.af_probability is not None]
    if named.name == "possible_af" and len(alone) > 1 and np.mean(alone) <= 0.5:
        # One place whose beats were mistimed can make them all look uneven.
        return PooledRhythm("unknown", wording.RHYTHM_DOUBTS["uneven"], round(af, 3))
    return PooledRhythm(named.name, wording.RHYTHM_DOUBTS.get(named.doubt or ""), round(af, 3))


def _steadied_s(result: HeartResult) -> Floats | None:
    """Return a recording's intervals without its breathing, or None if too few are sure."""
    if result.intervals_ms is None:
        # An earlier release kept only the beats.
        lengths_s = np.diff(result.beats_s or ())
    else:
        lengths_s = np.array(result.intervals_ms[:-1], float) / 1000
    sure = np.flatnonzero(np.isfinite(lengths_s))
    if len(sure) < max(_FEWEST_INTERVALS, _LEAST_SURE_SHARE * len(lengths_s)):
        return None
    beats_s = np.array(result.beats_s)
    intervals_s = np.column_stack([beats_s[sure], beats_s[sure + 1]])
    spans = [BadSpan(each.start_s, each.end_s, each.reason) for each in result.bad_spans or ()]
    intervals_s = intervals_s[~touches(spans, *intervals_s.T)]
    return measure_rhythm(intervals_s).steadied_s if len(intervals_s) else None


def _interruption(result: HeartResult) -> Message | None:
    if result.is_too_fast:
        return result.rhythm_reason
    interrupted = wording.RHYTHM_DOUBTS["interrupted"]
    if result.pauses or result.episodes or result.rhythm_reason == interrupted:
        return interrupted
    return wording.RHYTHM_DOUBTS["possible_pause"] if result.possible_pauses else None
