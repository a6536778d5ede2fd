"""Naming the rhythm: regular, early beats, possible fibrillation, or not known."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from ml.core.committee import opinion
from ml.core.runtime import load_model
from signals.audio import Floats
from signals.pcg.irregularity import follows, pattern
from signals.pcg.rhythm import Rhythm

MODEL_NAME = "rhythm"
Name = Literal["regular", "ectopic", "possible_af", "unknown"]
Doubt = Literal["few_beats", "unclear_beats", "uneven", "interrupted", "possible_pause"]

_FEWEST_PAIRS, _SHORTEST_S = 14, 12.0
_STRETCH = 110
"""The most intervals judged at once. Fibrillation can come and go within a long recording."""
_LIKELY, _UNLIKELY = 0.5, 0.25
_LEAST_EARLY_SHARE = 0.03
_MOST_UNSURE_SHARE = 0.3


@dataclass(frozen=True)
class NamedRhythm:
    name: Name
    doubt: Doubt | None = None
    """Why it is `unknown`."""
    af_probability: float | None = None


def enough_to_judge(intervals_s: Floats) -> bool:
    return follows(intervals_s).sum() >= _FEWEST_PAIRS and np.diff(intervals_s).sum() >= _SHORTEST_S


def name_rhythm(rhythm: Rhythm, unsure_share: float, unless: Doubt | None = None) -> NamedRhythm:
    """Name a rhythm, of whose intervals `unsure_share` were left out for an untrusted beat.

    Faint beats are the early ones, so where many are left out, the rest look too regular. `unless`
    is a reason why the recording may hide a pause or an episode, and so is not `regular`.
    """
    logits = af_logits(rhythm.steadied_s)
    if not logits:
        return NamedRhythm("unknown", "few_beats")
    if unsure_share > _MOST_UNSURE_SHARE:
        return NamedRhythm("unknown", "unclear_beats")
    # The more stretches there are, the likelier that one of them misleads.
    af = float(special.expit(max(np.mean(logits), max(logits) - np.log(len(logits)))))
    named = name_pattern(af, rhythm)
    if named.name in ("regular", "unknown") and (rhythm.changes_pace or len(rhythm.pauses_s)):
        return NamedRhythm("unknown", "interrupted", af)
    return NamedRhythm("unknown", unless, af) if unless and named.name == "regular" else named


def af_logits(intervals_s: Floats) -> list[float]:
    """Return the logit of fibrillation for each stretch that has enough beats to judge."""
    stretches = np.array_split(intervals_s, -(-len(intervals_s) // _STRETCH))
    model = load_model(MODEL_NAME)
    return [opinion(model, pattern(each))[0] for each in stretches if enough_to_judge(each)]


def name_pattern(af: float, rhythm: Rhythm) -> NamedRhythm:
    """Name the pattern of the intervals, given its probability of being fibrillation."""
    early = rhythm.early.sum() >= 2 and rhythm.early.mean() >= _LEAST_EARLY_SHARE
    if af >= _LIKELY:
        return NamedRhythm("possible_af", None, af)
    if af >= _UNLIKELY or (rhythm.irregular and not early):
        return NamedRhythm("unknown", "uneven", af)
    return NamedRhythm("ectopic" if early else "regular", None, af)
