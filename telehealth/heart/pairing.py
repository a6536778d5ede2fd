"""The stethoscope recording that was made with an ear recording, and how their clocks differ."""

from collections.abc import Callable, Sequence
from uuid import UUID

import numpy as np
from django.urls import reverse

from ml.core.result import Json
from ml.heart.result import HeartResult
from telehealth.accounts.models import User
from telehealth.recordings import policy
from telehealth.recordings.models import Recording
from telehealth.recordings.results import result_for

partners: list[Callable[[Recording], Sequence[UUID]]] = []
"""Each gives the stethoscope recordings that a higher app has paired with an ear recording."""

_LARGEST_OFFSET_S, _MOST_BEATS, _FEWEST_BEATS = 15.0, 80, 6
_SAME_BEAT_S = 0.012
_LEAST_FIT, _LEAST_LEAD = 0.5, 0.15


def stethoscope_for(reader: User, recording: Recording) -> Json | None:
    """Return what `static/heart/stethoscope-pair.js` needs, if this reader has a pair to hear."""
    if recording.kind != "ear" or not reader.is_cardiologist:
        return None
    ids = [pk for partners_of in partners for pk in partners_of(recording)]
    chest = policy.recordings(reader).filter(pk__in=ids).first() if ids else None
    if not (chest and chest.analysis and chest.analysis.raw_sound):
        return None
    ours, theirs = (result_for(reader, one.analysis, one.patient_id) for one in (recording, chest))
    if not (isinstance(ours, HeartResult) and isinstance(theirs, HeartResult)):
        return None
    theirs = next((track for track in theirs.tracks or () if track.s1_s), theirs)
    return {
        "recording": str(chest.pk),
        "raw": reverse("api:analysis-raw", args=[chest.analysis.pk]),
        "channel": theirs.channel or (theirs.distinct_channels or (0,))[0],
        "s1_s": theirs.s1_s or (),
        "s2_s": theirs.s2_s or (),
        "left_out": [(span.start_s, span.end_s) for span in theirs.bad_spans or ()],
        "offset_s": offset_s(ours.s1_s or (), theirs.s1_s or ()),
    }


def offset_s(ours_s: Sequence[float], theirs_s: Sequence[float]) -> float | None:
    """Return how much later the same beats lie in the other recording, or None if none match.

    Only the rhythm's unevenness tells one beat from the next, so a paced heart has no answer.
    """
    ours, theirs = np.array(ours_s[:_MOST_BEATS]), np.array(theirs_s)
    if min(len(ours), len(theirs)) < _FEWEST_BEATS:
        return None
    offsets = (theirs[: 2 * _MOST_BEATS] - ours[:, None]).ravel()
    offsets = offsets[np.abs(offsets) <= _LARGEST_OFFSET_S]
    moved = ours + offsets[:, None]
    after = np.clip(np.searchsorted(theirs, moved), 1, len(theirs) - 1)
    apart_s = np.minimum(np.abs(theirs[after] - moved), np.abs(theirs[after - 1] - moved))
    shared = ((moved > theirs[0] - 0.1) & (moved < theirs[-1] + 0.1)).sum(axis=1)
    least_shared = max(_FEWEST_BEATS, min(len(ours), len(theirs)) / 2)
    fits = np.exp(-((apart_s / _SAME_BEAT_S) ** 2) / 2).sum(axis=1) / shared.clip(least_shared)
    if fits.max(initial=0) < _LEAST_FIT:
        return None
    best_s = float(offsets[fits.argmax()])
    runner_up = fits[np.abs(offsets - best_s) > 0.2].max(initial=0)
    return round(best_s, 3) if fits.max() - runner_up >= _LEAST_LEAD else None
