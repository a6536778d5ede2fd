"""Murmurs and other findings: a network reads the picture of the beat, and measurement checks it.

A murmur is `present` when the network hears one and the picture shows it. It is `absent` only
when neither does, and the picture would have shown a faint one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from ml.core.committee import opinion
from ml.core.runtime import load_model
from signals.audio import Floats
from signals.pcg import murmurs
from signals.pcg.labels import FINDINGS, QUESTIONS
from signals.pcg.murmurs import Phase, Turbulence
from signals.pcg.picture import LOW_BANDS, Picture
from signals.pcg.picture_features import features_of
from signals.pcg.quality import Kind

MODEL_NAME = "screen"
Answer = Literal["present", "absent", "unknown"]
Doubt = Literal[
    "pulse", "narrow_band", "muffled", "noisy", "few_beats", "borderline", "site_missed"
]
INAUDIBLE: tuple[Doubt, ...] = ("pulse", "narrow_band", "muffled", "noisy")
"""The doubts under which a low probability would reassure falsely."""

TOO_UNCLEAR = 0.8
"""Calibration sets how many recordings reach it."""

# These were chosen on the people outside the test split.
_MASKED_DB = (-22.0, -14.0)
_UNLIKELY = {"chest": (0.4, 0.08), "ear": (0.15, 0.15)}
"""At each end of `_MASKED_DB`. An ear's limit allows for its noise always."""
_MASKED = (0.2, 0.6)
"""The network's answer for most real chests is under the first."""
_LOUDEST_BACKGROUND_DB = -37.0
"""More than this is as likely a sensor's lack of bass as a noisy room."""
_FAINTEST_DB = -8.0
_LEAST_TREBLE_DB = -42.0
_FEWEST_BEATS = 4
_LEAST_RISE_DB, _TREBLE_RISE_DB = 1.0, 8.0
_BRIEF_SOUNDS = ((0.6, 2.0), (0.25, 12.0))
"""A probability and a prominence in dB that together are enough."""


@dataclass(frozen=True)
class Screening:
    murmur: Answer
    doubt: Doubt | None = None
    """Why it is `unknown`."""
    murmur_probability: float | None = None
    abnormal_probability: float | None = None
    faintest_db: float | None = None
    loudest: Turbulence | None = None
    """The murmur, if there is one; of two, the one that stands higher."""
    evidence_s: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """For each finding, a cycle in which to hear it."""


def logits_of(picture: Picture) -> dict[str, float]:
    model = load_model(MODEL_NAME)
    logits = opinion(model, features_of(picture)[:, : model.input_width])
    return dict(zip(QUESTIONS, logits.tolist(), strict=False))


def masked_share(logits: Mapping[str, float]) -> float:
    """From 0 to 1. Noise over the heart draws a murmur's logit down, which is allowed for."""
    return float(np.interp(special.expit(logits.get("masked", -np.inf)), _MASKED, (0, 1)))


def unmasked_logit(logits: Mapping[str, float], allowance: float) -> float:
    """The murmur's logit as it is calibrated and served. Full masking adds the whole allowance."""
    return logits["murmur"] + allowance * masked_share(logits)


class Signs(NamedTuple):
    """What tells the recordings that a listener would not judge from those with no murmur."""

    murmur_logit: float
    clarity_tenths: float
    scatter_db: float
    faintest_db: float
    background_db: float


def signs_of_doubt(picture: Picture, murmur_logit: float, clarity: float) -> Signs:
    measured = murmurs.scatter_db(picture), murmurs.faintest_murmur_db(picture)
    background_db = min(murmurs.background_db(picture), _LOUDEST_BACKGROUND_DB)
    return Signs(murmur_logit, 10 * clarity, *measured, background_db)


def screen(
    picture: Picture,
    kind: Kind,
    *,
    clarity: float,
    narrow_band: bool = False,
    scores: Mapping[str, float] | None = None,
) -> Screening:
    """`clarity` is the track's. `scores` are another model's probabilities, to use instead."""
    logits, fitted = logits_of(picture), load_model(MODEL_NAME).settings[kind]
    scores = scores or _scores(logits, fitted)
    signs = signs_of_doubt(picture, logits["murmur"], clarity)
    probability, faintest_db = scores["murmur"], signs.faintest_db
    found = _murmurs(picture, logits, probability)
    unsure = probability >= _clearing_limit(kind, signs)
    if weights := fitted.get("unclear"):
        # A clinic's own model may have been fitted on the first of the signs alone.
        unsure |= calibrated(signs[: len(weights) - 1], weights) >= TOO_UNCLEAR
    doubt = None if found else _doubt(picture, unsure, faintest_db, narrow_band)
    places = {f"{each.phase}_murmur": (each.points, each.band) for each in found}
    if len(picture.cycles_s) >= _FEWEST_BEATS:
        for name in FINDINGS[2:]:
            needed_db = [db for least, db in _BRIEF_SOUNDS if special.expit(logits[name]) >= least]
            if needed_db:
                sound = murmurs.brief_sound(picture, name)
                if sound.prominence_db >= min(needed_db):
                    places[name] = np.array([sound.point]), sound.band
    cycles_s = {name: murmurs.telling_cycle(picture, *places[name]) for name in places}
    withheld = doubt in INAUDIBLE and probability < 0.5
    return Screening(
        "present" if found else "unknown" if doubt else "absent",
        doubt,
        None if withheld else probability,
        None if withheld else scores["abnormal"],
        faintest_db,
        max(found, key=lambda each: each.rise_db, default=None),
        {name: (max(0.0, cycle[0] - 0.1), cycle[2] + 0.1) for name, cycle in cycles_s.items()},
    )


def calibrated(opinions: Sequence[float], weights: Sequence[float]) -> float:
    """Platt's scaling: a weight for each opinion, then the intercept."""
    return float(special.expit(np.dot([*opinions, 1.0], weights)))


def _scores(logits: Mapping[str, float], fitted: Mapping[str, Sequence[float]]) -> dict[str, float]:
    """The murmur's calibration is set by systole, where healthy hearts make some sound too.

    They make next to none in diastole, so a murmur there counts by the network's own answer.
    """
    (allowance,) = fitted.get("masked", [0.0])
    murmur = unmasked_logit(logits, allowance)
    diastolic = float(special.expit(logits["diastolic_murmur"]))
    return {
        "murmur": max(calibrated([murmur], fitted["murmur"]), diastolic),
        "abnormal": calibrated([logits["abnormal"]], fitted["abnormal"]),
    }


def _clearing_limit(kind: Kind, signs: Signs) -> float:
    """The probability from which a murmur is not ruled out.

    Noise that comes and goes leaves some beats clear. Steady noise hides a murmur in all of them,
    and shows as less scatter than a real chest's 3.7 dB, down to 3.2 dB for hiss alone.
    """
    masked_db = signs.faintest_db + 25 * (3.7 - max(signs.scatter_db, 3.2))
    return float(np.interp(masked_db, _MASKED_DB, _UNLIKELY[kind]))


def _murmurs(picture: Picture, logits: Mapping[str, float], probability: float) -> list[Turbulence]:
    if probability < 0.5:
        return []
    phases: tuple[Phase, ...] = ("systolic", "diastolic")
    least = min(0.0, max(logits[f"{phase}_murmur"] for phase in phases))
    heard = [murmurs.turbulence(picture, p) for p in phases if logits[f"{p}_murmur"] >= least]
    return [each for each in heard if each.rise_db >= _LEAST_RISE_DB]


def _doubt(picture: Picture, unsure: bool, faintest_db: float, narrow_band: bool) -> Doubt | None:
    """Why no murmur can be ruled out, when none was found."""
    if narrow_band:
        return "narrow_band"
    if murmurs.treble_db(picture) < _LEAST_TREBLE_DB:
        return "muffled"
    if faintest_db > _FAINTEST_DB:
        return "noisy"
    if len(picture.cycles_s) < _FEWEST_BEATS:
        return "few_beats"
    return "borderline" if unsure or _in_the_treble(picture) else None


def _in_the_treble(picture: Picture) -> bool:
    """Whether something like a murmur lies above 440 Hz, where the network cannot hear.

    It must stand over the end of diastole: a phone's gain control lifts the hiss most there.
    """
    if picture.level_db.shape[1] == LOW_BANDS:
        return False
    late: Floats = np.median(picture.level_db[murmurs.clear_points(picture, "diastolic")[-8:]], 0)
    for phase in ("systolic", "diastolic"):
        heard = murmurs.turbulence(picture, phase, from_band=LOW_BANDS)
        if (
            heard.certain
            and heard.rise_db - (late - picture.quiet_db)[heard.band] > _TREBLE_RISE_DB
        ):
            return True
    return False
