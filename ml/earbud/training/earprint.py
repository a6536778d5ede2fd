"""Fitting the earprint's metrics and thresholds on the ARI people who are not held out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from ml.core.job import TrainingError, TrainingJob
from ml.datasets.ear_responses import RATE_HZ, HeadphoneWearer, load_ari
from ml.earbud.earprint import METRIC_TOPS_HZ, METRICS_FILE
from ml.earbud.pipeline import measure_ears
from signals.audio import Floats
from signals.ear.earprint import BANDS_HZ, Earprint, Metric, match_earprints
from signals.ear.probe import fit_probe
from signals.simulate.earbud import record_through

Wearings = list[list[Earprint]]

_DIRECTIONS = 24
_SHRINKAGE = 0.05
_FOLDS = 6


def train(job: TrainingJob) -> None:
    people = [_wearings(person, job.seed) for person in load_ari(job.data_dir, held_out=False)]
    people = [
        wearings
        for wearings in people
        if all(len(ear.spectrum_db) == BANDS_HZ.size for ears in wearings for ear in ears)
        and {len(ears) for ears in wearings} == {2}
    ]
    if len(people) < 2 * _FOLDS:
        raise TrainingError(f"The earprint needs {2 * _FOLDS} people or more, not {len(people)}.")
    arrays: dict[str, np.ndarray] = {}
    for top_hz in METRIC_TOPS_HZ:
        size = int(np.count_nonzero(top_hz >= BANDS_HZ))
        metric = replace(fit_metric(people, size), thresholds=_thresholds(people, size))
        arrays |= {
            f"{name}_{top_hz}": np.asarray(value, np.float32)
            for name, value in vars(metric).items()
        }
    job.out_dir.mkdir(parents=True, exist_ok=True)
    np.savez(job.out_dir / METRICS_FILE, allow_pickle=False, **arrays)


def fit_metric(people: Sequence[Wearings], size: int) -> Metric:
    """Shrunken linear discriminants, each weighted by the share of it that is personal."""
    spectra = np.array([[[e.spectrum_db[:size] for e in ears] for ears in p] for p in people])
    spectra -= spectra.mean(axis=-1, keepdims=True)
    mean_db, own = spectra.mean(axis=(0, 1, 2)), spectra.mean(axis=1, keepdims=True)
    within = np.cov((spectra - own).reshape(-1, size).T)
    within += _SHRINKAGE * np.trace(within) / size * np.eye(size)
    ratios, directions = linalg.eigh(np.cov(own.reshape(-1, size).T), within)
    ratios = np.maximum(ratios[-_DIRECTIONS:], 0)
    projection = directions[:, -_DIRECTIONS:] * np.sqrt(ratios / (1 + ratios))
    radius = np.percentile(np.linalg.norm((spectra - mean_db) @ projection, axis=-1), 90)
    return Metric(mean_db, projection, float(radius), thresholds=np.zeros((2, 3)))


def equal_error_threshold(own: Floats, others: Floats) -> float:
    """The distance at which as large a share of `own` lies above as of `others` below."""
    candidates = np.sort(np.concatenate([own, others]))
    rejected = 1 - np.searchsorted(np.sort(own), candidates, side="right") / len(own)
    accepted = np.searchsorted(np.sort(others), candidates, side="right") / len(others)
    return float(candidates[np.argmin(np.abs(rejected - accepted))])


def _wearings(person: HeadphoneWearer, seed: int) -> Wearings:
    probe = fit_probe(rate_hz=RATE_HZ)
    recordings = (record_through(probe, ears, seed=seed, snr_db=90) for ears in person.impulses)
    return [[ear.earprint for ear in measure_ears(recording)[0]] for recording in recordings]


def _thresholds(people: Sequence[Wearings], size: int) -> Floats:
    """Equal-error thresholds, each person scored by a metric that was fitted without them."""
    folds = [
        (
            fit_metric([p for i, p in enumerate(people) if i % _FOLDS != fold], size),
            people[fold::_FOLDS],
        )
        for fold in range(_FOLDS)
    ]
    thresholds = np.zeros((2, 3))
    for ears, enrolled in np.ndindex(thresholds.shape):
        own: list[float] = []
        others: list[float] = []
        for metric, group in folds:
            for claimed in group:
                for turn in range(len(claimed)):
                    order = np.roll(np.arange(len(claimed)), turn)
                    templates = [claimed[index][: ears + 1] for index in order[: enrolled + 1]]
                    for person in group:
                        tried = order[enrolled + 1 :] if person is claimed else order[-1:]
                        (own if person is claimed else others).extend(
                            match_earprints(person[index][: ears + 1], templates, metric).distance
                            for index in tried
                        )
        thresholds[ears, enrolled] = equal_error_threshold(np.array(own), np.array(others))
    return thresholds
