"""Murmurs and other findings: a network reads the picture of the beat, and measurement checks it.

A murmur is `present` when the network hears one and the picture shows it. `ml.heart.clearing`
decides whether each other phase is `absent` or `unknown`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from ml.core.committee import opinion
from ml.core.runtime import load_model
from ml.heart.clearing import FEWEST_BEATS, Clues, Doubt, Limits
from ml.heart.result import MurmurAnswer
from signals.pcg import band, murmurs
from signals.pcg.labels import FINDINGS, QUESTIONS
from signals.pcg.murmurs import PHASES, Phase, Turbulence
from signals.pcg.picture import Picture
from signals.pcg.picture_features import features_of
from signals.pcg.quality import Kind
from signals.pcg.stenosis import stenosis_signs

MODEL_NAME = "screen"

TOO_UNCLEAR = 0.8
"""Calibration sets how many recordings reach it."""

# These were chosen on the people outside the test split.
_MASKED = (0.2, 0.6)
"""The network's answer for most real chests is under the first."""
_LOUDEST_BACKGROUND_DB = -37.0
"""More than this is as likely a sensor's lack of bass as a noisy room."""
_LEAST_RISE_DB = 1.0
_BRIEF_SOUNDS = ((0.6, 2.0), (0.25, 12.0))
"""A probability and a prominence in dB that together are enough."""


@dataclass(frozen=True)
class Circumstances:
    """What is known of a recording beyond its picture of the beat."""

    kind: Kind
    clarity: float
    """The track's."""
    narrow_band: bool = False
    """Whether the file says that part of the band is lost."""
    fibrillating: bool = False
    scores: Mapping[str, float] | None = None
    """Another model's probabilities, to use in place of the screen's."""


@dataclass(frozen=True)
class PhaseScreening:
    murmur: MurmurAnswer
    doubt: Doubt | None = None
    """Why it is `unknown`."""
    faintest_db: float | None = None
    loud_ruled_out: bool = False


@dataclass(frozen=True)
class Screening:
    phases: Mapping[Phase, PhaseScreening]
    murmur_probability: float | None = None
    abnormal_probability: float | None = None
    loudest: Turbulence | None = None
    """The murmur, if there is one; of two, the one that stands higher."""
    evidence_s: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """For each finding, a cycle in which to hear it."""


def logits_of(picture: Picture) -> dict[str, float]:
    logits = opinion(load_model(MODEL_NAME), features_of(picture))
    return dict(zip(QUESTIONS, logits.tolist(), strict=True))


def masked_share(logits: Mapping[str, float]) -> float:
    """From 0 to 1. Noise over the heart draws a murmur's logit down, which is allowed for."""
    return float(np.interp(special.expit(logits["masked"]), _MASKED, (0, 1)))


def unmasked_logit(logits: Mapping[str, float], allowance: float) -> float:
    """The murmur's logit as it is calibrated and served. Full masking adds the whole allowance."""
    return logits["murmur"] + allowance * masked_share(logits)


class Signs(NamedTuple):
    """What tells the recordings that a listener would not judge from those with no murmur."""

    murmur_logit: float
    clarity_tenths: float
    scatter_db: float
    detection_limit_db: float
    background_db: float


def signs_of_doubt(picture: Picture, murmur_logit: float, clarity: float) -> Signs:
    measured = murmurs.scatter_db(picture), murmurs.detection_limit_db(picture, "systolic")
    background_db = min(murmurs.background_db(picture), _LOUDEST_BACKGROUND_DB)
    return Signs(murmur_logit, 10 * clarity, *measured, background_db)


def calibrated(opinions: Sequence[float], weights: Sequence[float]) -> float:
    """Platt's scaling: a weight for each opinion, then the intercept."""
    return float(special.expit(np.dot([*opinions, 1.0], weights)))


def screen(picture: Picture, known: Circumstances) -> Screening:
    logits, limits = logits_of(picture), Limits.fitted(known.kind)
    clues = clues_of(picture, logits, known)
    abnormal = calibrated([logits["abnormal"]], _settings(known.kind)["abnormal"])
    scores = known.scores or {"murmur": limits.probability(clues), "abnormal": abnormal}
    found = _murmurs(picture, logits) if scores["murmur"] >= 0.5 else []
    heard = {each.phase for each in found}
    places = {f"{each.phase}_murmur": (each.points, each.band) for each in found}
    if clues.beats >= FEWEST_BEATS:
        for name in FINDINGS[2:]:
            needed_db = [db for least, db in _BRIEF_SOUNDS if special.expit(logits[name]) >= least]
            if needed_db:
                sound = murmurs.brief_sound(picture, name)
                if sound.prominence_db >= min(needed_db):
                    places[name] = np.array([sound.point]), sound.band
    cycles_s = {name: murmurs.telling_cycle(picture, *places[name]) for name in places}
    return Screening(
        {phase: _judged(phase, heard, clues, limits) for phase in PHASES},
        scores["murmur"],
        scores["abnormal"],
        max(found, key=lambda each: each.rise_db, default=None),
        {name: (max(0.0, cycle[0] - 0.1), cycle[2] + 0.1) for name, cycle in cycles_s.items()},
    )


def clues_of(picture: Picture, logits: Mapping[str, float], known: Circumstances) -> Clues:
    fitted = _settings(known.kind)
    signs = signs_of_doubt(picture, logits["murmur"], known.clarity)
    (allowance,) = fitted.get("masked", [0.0])
    probability = calibrated([unmasked_logit(logits, allowance)], fitted["murmur"])
    weights = fitted.get("unclear")
    # Steady noise hides a murmur in every beat. It shows as less scatter than a real chest's
    # 3.7 dB, down to 3.2 dB for hiss alone. An ear's noise is always steady.
    steadiness_db = 25 * (3.7 - max(signs.scatter_db, 3.2)) if known.kind == "chest" else 0
    return Clues(
        murmur_logit=float(special.logit(known.scores["murmur"] if known.scores else probability)),
        phase_logits={phase: logits[f"{phase}_murmur"] for phase in PHASES},
        detection_limit_db={phase: murmurs.detection_limit_db(picture, phase) for phase in PHASES},
        masking_db=signs.detection_limit_db + steadiness_db,
        beats=len(picture.cycles_s),
        lost_band="narrow_band" if known.narrow_band else band.loss(picture),
        in_the_treble=frozenset(p for p in PHASES if murmurs.in_the_treble(picture, p)),
        rumble=stenosis_signs(picture).suggest_rumble(fibrillating=known.fibrillating),
        unclear=bool(weights and calibrated(signs, weights) >= TOO_UNCLEAR),
    )


def _settings(kind: Kind) -> Mapping[str, Sequence[float]]:
    return load_model(MODEL_NAME).settings[kind]


def _murmurs(picture: Picture, logits: Mapping[str, float]) -> list[Turbulence]:
    least = min(0.0, max(logits[f"{phase}_murmur"] for phase in PHASES))
    heard = [murmurs.turbulence(picture, p) for p in PHASES if logits[f"{p}_murmur"] >= least]
    return [each for each in heard if each.rise_db >= _LEAST_RISE_DB]


def _judged(phase: Phase, heard: set[Phase], clues: Clues, limits: Limits) -> PhaseScreening:
    faintest_db = limits.faintest_db(clues, phase)
    if phase in heard:
        return PhaseScreening("present", faintest_db=faintest_db)
    # Each phase is judged against the other, which a murmur there spoils.
    if doubt := "other_phase" if heard else limits.doubt(clues, phase):
        return PhaseScreening("unknown", doubt, faintest_db, limits.rules_out_loud(clues, phase))
    return PhaseScreening("absent", None, faintest_db, loud_ruled_out=True)
