"""Whether a murmur that was not found can be ruled out, in each phase of the beat.

A phase is cleared only when nothing in it suggests a murmur, and a soft one would have shown. The
limits come from `auricle train murmur_limits`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from scipy import special

from ml.core.fitted import load_fitted
from signals.audio import Floats
from signals.pcg.murmurs import Phase
from signals.pcg.quality import Kind

LIMITS_NAME = "murmur_limits"
Doubt = Literal[
    "pulse",
    "narrow_band",
    "muffled",
    "no_bass",
    "noisy",
    "few_beats",
    "unsteady",
    "borderline",
    "rumble",
    "other_phase",
    "phone",
]
INAUDIBLE: tuple[Doubt, ...] = ("pulse", "narrow_band", "muffled", "no_bass", "noisy")
"""The doubts under which a low probability would reassure falsely."""

MASKING_DB: Mapping[Kind, tuple[float, float]] = {"chest": (-22, -14), "ear": (-20, -12)}
"""The masking up to which a recording counts as clear, and from which as noisy."""
CLEAREST_DB = -28.0
"""A detection limit under this shows no fainter murmur: a healthy heart makes as much sound."""
SOFT_DB: Mapping[Phase, float] = {"systolic": -8.0, "diastolic": -6.0}
"""A phase is cleared only if nearly every murmur of this level would have shown."""
LOUD_DB = -4.0
"""The median level of CirCor's grade III murmurs."""
FEWEST_BEATS = 4


@dataclass(frozen=True)
class Clues:
    """What the network and the measurements say of one picture of the beat."""

    murmur_logit: float
    """Calibrated, so that 0 is even odds."""
    phase_logits: Mapping[Phase, float]
    detection_limit_db: Mapping[Phase, float]
    masking_db: float
    """How far steady noise covers the heart, on the scale of `MASKING_DB`."""
    beats: int
    lost_band: Doubt | None
    """What the recorder took from the bands in which murmurs lie."""
    in_the_treble: frozenset[Phase]
    rumble: bool
    unclear: bool
    """Whether it is as unsteady as the recordings that a listener would not judge."""


@dataclass(frozen=True, eq=False)
class Limits:
    """The fitted limits for one kind of recording. A pair is for a clear one, then a noisy one."""

    kind: Kind
    alarm_logit: Floats
    """The murmur logits at which the probability is one half."""
    clearing_logit: Floats
    """The murmur logits under which nothing suggests a murmur."""
    diastolic_logit: Floats
    """The same for the network's diastolic output."""
    diastolic_alarm_logit: Floats
    """The one value of that output at which the probability is one half."""
    systolic_faintest: Floats
    """The slope and intercept from the detection limit to the faintest murmur that would show."""
    diastolic_faintest: Floats

    @classmethod
    def fitted(cls, kind: Kind) -> Self:
        named = ((*key.partition("."), values) for key, values in load_fitted(LIMITS_NAME).items())
        return cls(kind, **{name: values for own, _, name, values in named if own == kind})

    def probability(self, clues: Clues) -> float:
        """Return the probability of a murmur.

        Its calibration is set by systole, where healthy hearts make some sound too. They make next
        to none in diastole, so a murmur there has a limit of its own.
        """
        logit = clues.murmur_logit - self._at(clues, self.alarm_logit)
        diastolic = clues.phase_logits["diastolic"] - self.diastolic_alarm_logit.item()
        return float(special.expit(max(logit, diastolic)))

    def faintest_db(self, clues: Clues, phase: Phase) -> float:
        """Return the level from which nine murmurs in ten would keep a phase from being cleared."""
        slope, intercept = getattr(self, f"{phase}_faintest")
        return float(slope * max(clues.detection_limit_db[phase], CLEAREST_DB) + intercept)

    def suggests_murmur(self, clues: Clues, phase: Phase) -> bool:
        likelier = max(clues.phase_logits, key=lambda each: clues.phase_logits[each])
        doubtful = clues.murmur_logit >= self._at(clues, self.clearing_logit)
        if phase in clues.in_the_treble or (doubtful and phase == likelier):
            return True
        limit = self._at(clues, self.diastolic_logit)
        return phase == "diastolic" and clues.phase_logits[phase] >= limit

    def doubt(self, clues: Clues, phase: Phase) -> Doubt | None:
        """Return why a murmur in this phase is not ruled out, or None if it is."""
        if clues.lost_band:
            return clues.lost_band
        if self.faintest_db(clues, phase) > SOFT_DB[phase]:
            return "noisy"
        if clues.beats < FEWEST_BEATS:
            return "few_beats"
        if clues.unclear:
            return "unsteady"
        if phase == "diastolic" and clues.rumble:
            return "rumble"
        return "borderline" if self.suggests_murmur(clues, phase) else None

    def rules_out_loud(self, clues: Clues, phase: Phase) -> bool:
        """Say whether a loud murmur would have been found in this phase, given that none was."""
        judged = not clues.lost_band and clues.beats >= FEWEST_BEATS and not clues.unclear
        hinted = phase in clues.in_the_treble or (phase == "diastolic" and clues.rumble)
        shows = self.faintest_db(clues, phase) <= LOUD_DB
        return judged and shows and not hinted and self.probability(clues) < 0.3

    def _at(self, clues: Clues, pair: Floats) -> float:
        return float(np.interp(clues.masking_db, MASKING_DB[self.kind], pair))
