"""Fitting the limits by which a murmur is found or ruled out, for the screen that is installed.

No test person is used, and each other person is judged by the network that never met them.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from typing import NamedTuple, get_args

import numpy as np
from scipy import special
from sklearn.linear_model import LogisticRegression
from tqdm import tqdm

from ml.core.committee import held_out_fold
from ml.core.fitted import write_fitted
from ml.core.job import TrainingError, TrainingJob
from ml.datasets.chest import ChestRecord
from ml.datasets.records import FOLDS
from ml.datasets.simulated_ear import record_generator
from ml.heart.clearing import CLEAREST_DB, LIMITS_NAME, MASKING_DB, Clues, Limits
from ml.heart.murmur_result import picture_without_hum
from ml.heart.screening import Circumstances, clues_of, logits_of
from ml.heart.track import follow_channel, heart_model
from ml.heart.training.added_murmurs import Host, hosts
from ml.heart.training.calibration_sounds import (
    FAMILIES,
    PathSound,
    as_recorded,
    calibration_records,
    through_paths,
)
from signals.audio import Audio, Floats, resample
from signals.pcg.murmurs import PHASES, Phase
from signals.pcg.picture import TREBLE_RATE_HZ
from signals.pcg.quality import Kind
from signals.simulate.added_sounds import LESIONS
from signals.simulate.channels import RATE_HZ, through

# Each pair is for clear recordings, and then for noisy ones.
_MOST_CLEARED: dict[Kind, tuple[float, float]] = {"chest": (0.11, 0.06), "ear": (0.075, 0.06)}
"""Of the recordings with a murmur."""
_MOST_ALARMED_IN_EAR = (0.045, 0.035)
"""Of the healthy recordings. A chest's alarms are set with the screen itself."""
_MOST_DOUBTED_IN_DIASTOLE, _MOST_ALARMED_IN_DIASTOLE = 0.01, 0.003
_SHOWN_SHARE = 0.93
"""Of the murmurs that are added at the faintest level. It leaves a margin over nine in ten."""
_HOSTS = 300
_ADDED_DB = (-8, 12)
"""Against the detection limit."""


class Row(NamedTuple):
    record: ChestRecord
    clues: Clues

    @property
    def healthy(self) -> bool:
        return self.record.visit_murmur == "Absent" or self.record.abnormal is False


class Trial(NamedTuple):
    record: ChestRecord
    phase: Phase
    level_db: float
    before: Clues
    after: Clues


def train(job: TrainingJob) -> None:
    records = calibration_records(job.data_dir)
    healthy = list(hosts(records, _HOSTS, job.seed))
    folds: list[dict[str, Floats]] = [{} for _ in range(FOLDS)]
    for kind in get_args(Kind):
        rows = list(_rows(through_paths(records, kind, job.seed), kind))
        rows += _rows(as_recorded(records), kind) if kind == "chest" else []
        trials = [
            trial for host in tqdm(healthy, "adding") for trial in trials_of(host, kind, job.seed)
        ]
        for fold, fitted in enumerate(folds):
            fitted |= fit_without(fold, kind, rows, trials)
    write_fitted(job.out_dir, LIMITS_NAME, folds)


def fit_without(
    fold: int, kind: Kind, rows: Sequence[Row], trials: Sequence[Trial]
) -> dict[str, Floats]:
    """Return the limits for one kind, fitted on the people of the other folds."""
    limits = _logit_limits([row for row in rows if row.record.fold != fold], kind)
    others = [trial for trial in trials if trial.record.fold != fold]
    systolic, diastolic = (_faintest(limits, others, phase) for phase in PHASES)
    fitted = asdict(replace(limits, systolic_faintest=systolic, diastolic_faintest=diastolic))
    return {f"{kind}.{name}": values for name, values in fitted.items() if name != "kind"}


def trials_of(host: Host, kind: Kind, seed: int) -> Iterator[Trial]:
    """Add each lesion's murmur in turn, and send the sound through the same path each time."""
    rng = record_generator(host.record, seed + 2)
    family = FAMILIES[kind][rng.integers(len(FAMILIES[kind]))]

    def clues(chest: Floats) -> Clues:
        heard, delay_s = through(family, chest, record_generator(host.record, seed + 3))
        samples = resample(heard, RATE_HZ, TREBLE_RATE_HZ)
        return _clues(host.record, samples, host.cycles_s + delay_s, Circumstances(kind, 1.0))

    before = clues(host.sound)
    for name, lesion in LESIONS.items():
        limit_db = max(before.detection_limit_db[lesion.phase], CLEAREST_DB)
        level_db = limit_db + rng.uniform(*_ADDED_DB)
        after = clues(host.with_murmur(name, level_db))
        yield Trial(host.record, lesion.phase, level_db, before, after)


def _rows(sounds: Iterable[PathSound], kind: Kind) -> Iterator[Row]:
    model = heart_model(kind)
    for record, _, samples in tqdm(sounds, f"listening at the {kind}", mininterval=2):
        track = follow_channel(Audio.mono(samples, TREBLE_RATE_HZ), 0, model)
        if track.usable and not track.pulse:
            known = Circumstances(kind, track.clarity)
            yield Row(record, _clues(record, samples, track.beats.cycles_s, known))


def _clues(record: ChestRecord, samples: Floats, cycles_s: Floats, known: Circumstances) -> Clues:
    picture, _ = picture_without_hum(samples, cycles_s)
    with held_out_fold(record.fold):
        return clues_of(picture, logits_of(picture), known)


def _logit_limits(rows: Sequence[Row], kind: Kind) -> Limits:
    """Set each limit at a quantile, among the clear recordings and among the noisy ones."""
    alarm, clearing, diastolic = np.zeros((3, 2))
    for noisy in (0, 1):
        own = [
            row
            for row in rows
            if (row.clues.masking_db > np.mean(MASKING_DB[kind])) == noisy
            and not row.clues.lost_band
        ]
        murmurs = [clues.murmur_logit for record, clues in own if record.murmur]
        healthy = [row.clues for row in own if row.healthy]
        if not murmurs or not healthy:
            raise TrainingError("The limits need usable recordings with a murmur, and with none.")
        clearing[noisy] = np.quantile(murmurs, _MOST_CLEARED[kind][noisy])
        quiet = [c.phase_logits["diastolic"] for c in healthy if c.murmur_logit < clearing[noisy]]
        diastolic[noisy] = np.quantile(quiet, 1 - _MOST_DOUBTED_IN_DIASTOLE)
        if kind == "ear":
            logits = [clues.murmur_logit for clues in healthy]
            alarm[noisy] = np.quantile(logits, 1 - _MOST_ALARMED_IN_EAR[noisy])
    in_diastole = [row.clues.phase_logits["diastolic"] for row in rows if row.healthy]
    diastolic_alarm = np.minimum(np.quantile(in_diastole, [1 - _MOST_ALARMED_IN_DIASTOLE]), 0)
    return Limits(kind, alarm, clearing, diastolic, diastolic_alarm, np.zeros(2), np.zeros(2))


def _faintest(limits: Limits, trials: Sequence[Trial], phase: Phase) -> Floats:
    """Fit the line from the detection limit to the level at which nearly all murmurs show."""

    def shows(clues: Clues) -> bool:
        return limits.suggests_murmur(clues, phase) or (phase == "diastolic" and clues.rumble)

    own = [t for t in trials if t.phase == phase and not (t.before.lost_band or shows(t.before))]
    signs = [(t.level_db, max(t.before.detection_limit_db[phase], CLEAREST_DB)) for t in own]
    model = LogisticRegression(C=100).fit(signs, [shows(trial.after) for trial in own])
    for_level, for_limit = model.coef_[0]
    return np.array([-for_limit, special.logit(_SHOWN_SHARE) - model.intercept_[0]]) / for_level
