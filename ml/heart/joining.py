"""The regressions that join the places of an examination. `auricle train examination` fits them."""

import math
from collections.abc import Sequence

import numpy as np

from ml.core.fitted import load_fitted
from ml.heart.result import HeartResult

WEIGHTS_NAME = "examination"

_SUREST = 0.999
_OVER_NOISE_DB, _RATE_BPM = (20, 32), (80, 150)
"""The ranges that CirCor's children cover. Nothing is known of the joining beyond them."""
_LOUD_LEVEL_DB = -8.0
"""Between the median levels of CirCor's soft murmurs and of its loud ones."""
_LOGIT_DB = 3.0
_PLACE_DB = {"aortic": -2.0, "pulmonary": 1.0, "tricuspid": 0.5}
"""For the same level, CirCor's annotator names the aortic area least often as the loudest."""


def join(places: Sequence[HeartResult], kind: str) -> tuple[bool, float | None]:
    """Return whether the places together leave a murmur in doubt, and its probability.

    The joining is learnt from chests. Ears, and a single place, take the most worrying answer.
    """
    scores = [place.murmur_probability for place in places if place.murmur_probability is not None]
    if kind != "chest" or len(places) == 1 or not scores:
        hinted = any(place.phase("systole").doubt == "borderline" for place in places)
        return hinted, max(scores, default=None)
    fitted, signs = load_fitted(WEIGHTS_NAME), [*murmur_signs(places), 1.0]
    present, unknown = (float(fitted[name] @ signs) for name in ("present", "unknown"))
    probability = 1 / (1 + math.exp(max(unknown, 0) - present))
    is_found = any(place.murmur == "present" for place in places)
    return max(present, unknown) >= 0, max(probability, 0.5) if is_found else probability


def murmur_signs(places: Sequence[HeartResult]) -> list[float]:
    """Return the highest and the mean murmur logit, and three signs of how well it was heard.

    They are the share of places in doubt, the heart's level over the noise, and the rate, since a
    fast heart leaves little time between its sounds.
    """
    logits = _logits(places)
    doubted = np.mean([place.phase("systole").murmur == "unknown" for place in places])
    over_noise_db = _typical([place.heart_over_noise_db for place in places], _OVER_NOISE_DB)
    rate_bpm = _typical([place.heart_rate_bpm for place in places], _RATE_BPM)
    return [logits[0], float(np.mean(logits)), float(doubted), over_noise_db / 5, rate_bpm / 20]


def is_loud(places: Sequence[HeartResult], kind: str) -> bool:
    """Say whether the murmur is grade III or more. In an ear only its level can tell."""
    if kind == "chest" and (signs := grade_signs(places)):
        return bool(load_fitted(WEIGHTS_NAME)["loud"] @ [*signs, 1.0] >= 0)
    levels_db = [place.murmur_level_db for place in places if place.murmur_level_db is not None]
    return max(levels_db, default=-math.inf) >= _LOUD_LEVEL_DB


def grade_signs(places: Sequence[HeartResult]) -> list[float] | None:
    """Return the murmur's mean rise, its highest level, and its second highest logit."""
    found = [(p.murmur_rise_db, p.murmur_level_db) for p in places if p.murmur_rise_db is not None]
    if not found:
        return None
    rises_db, levels_db = np.array(found, float).T
    return [float(rises_db.mean()), float(levels_db.max()), _logits(places)[:2][-1]]


def loudness(place: HeartResult) -> tuple[bool, float]:
    """Return a key that sorts the place at which a murmur is loudest last.

    The heart sounds' own level differs from place to place, so the rise over the quiet phase tells
    more than the level against them, which is all that older results have.
    """
    measured_db = place.murmur_level_db if place.murmur_rise_db is None else place.murmur_rise_db
    surety_db = _LOGIT_DB * sum(_logits([place]))
    usual_db = _PLACE_DB.get(place.place or "", 0)
    return place.murmur == "present", (measured_db or 0) + surety_db + usual_db


def _logits(places: Sequence[HeartResult]) -> list[float]:
    """Return the logits of the places that have a probability, highest first."""
    scores = (place.murmur_probability for place in places)
    bounded = (min(max(score, 1 - _SUREST), _SUREST) for score in scores if score is not None)
    return sorted((math.log(score / (1 - score)) for score in bounded), reverse=True)


def _typical(values: Sequence[float | None], limits: tuple[float, float]) -> float:
    """Return the mean within the limits, or their middle for results that lack the value."""
    known = [value for value in values if value is not None]
    return float(np.clip(np.mean(known or limits), *limits))
