"""Training the network that tells fibrillation from other uneven rhythms, on beat times alone."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn

from ml.core.export import Committee, export_onnx
from ml.core.job import TrainingJob
from ml.core.loop import binary_loss, fit
from ml.datasets.chest import load_circor, whole_cycles
from ml.datasets.records import FOLDS
from ml.datasets.rhythms import load_minutes
from ml.heart.rhythm import MODEL_NAME, enough_to_judge
from signals.audio import Floats
from signals.pcg.irregularity import FEATURES, pattern
from signals.simulate import rhythms
from signals.simulate.ear_noise import log_uniform

_STEPS, _BATCH = 2000, 256
_VIEWS = {"af": 40, "sinus": 20, "ectopic": 60, "not_af": 20}
_MADE = 14_000
_NO_FOLD = -1


def train(job: TrainingJob) -> None:
    rng = np.random.default_rng([job.seed, 4])
    heard = ((_as_heard(rng, each), af, fold) for each, af, fold in _runs(job, rng))
    rows = [(pattern(each), af, fold) for each, af, fold in heard if enough_to_judge(each)]
    features, labels, folds = (torch.from_numpy(np.array(each)) for each in zip(*rows, strict=True))
    members = [
        _member(features[folds != fold], labels[folds != fold].float(), job.share(1 / FOLDS), fold)
        for fold in range(FOLDS)
    ]
    export_onnx(Committee(members), features[:1], job.out_dir / f"{MODEL_NAME}.onnx", free_axes=[0])


def _member(features: Tensor, labels: Tensor, job: TrainingJob, fold: int) -> nn.Module:
    torch.manual_seed(job.seed + fold)
    network = nn.Sequential(
        *(nn.Linear(FEATURES, 48), nn.SiLU(), nn.Dropout(0.1), nn.Linear(48, 24), nn.SiLU()),
        nn.Linear(24, 1),
    )

    def batch_loss(rng: np.random.Generator) -> Tensor:
        chosen = rng.integers(len(labels), size=_BATCH)
        logits = network(features[chosen].to(job.device))[:, 0]
        return binary_loss(logits, labels[chosen].to(job.device))

    name = f"{MODEL_NAME}-{fold}"
    fit(network, batch_loss, job, name=name, steps=_STEPS, learning_rate=5e-3, weight_decay=0.1)
    return network


def _runs(job: TrainingJob, rng: np.random.Generator) -> Iterator[tuple[Floats, bool, int]]:
    """Runs of intervals, whether each is fibrillation, and the fold of the person it came from."""
    share = min(1, (job.steps or _STEPS) / _STEPS + 0.02)
    for minute in load_minutes(job.data_dir):
        for _ in range(round(share * _VIEWS[minute.rhythm])):
            lengths_s = np.diff(minute.beats_s) * log_uniform(rng, 0.8, 1.25)
            yield lengths_s, minute.rhythm == "af", minute.fold
    # Children's hearts follow their breath closely, and do not fibrillate.
    for record in load_circor(job.data_dir, "train"):
        if rng.random() < share:
            cycles_s = whole_cycles(record.states())
            yield (cycles_s[:, 2] - cycles_s[:, 0]) * rng.uniform(1, 1.3), False, _NO_FOLD
    for choice in rng.random(round(share * _MADE)):
        period_s = 60 / log_uniform(rng, 42, 170)
        count = round(60 / period_s)
        if choice < 0.33:
            yield rhythms.fibrillating_intervals(rng, count, period_s), True, _NO_FOLD
        else:
            sinus_s = rhythms.sinus_intervals(rng, count, period_s)
            yield (
                rhythms.with_early_beats(rng, sinus_s) if choice < 0.8 else sinus_s,
                False,
                _NO_FOLD,
            )


def _as_heard(rng: np.random.Generator, lengths_s: Floats) -> Floats:
    """Part of the run, as rows of start and end, with the faults of beats found by their sound."""
    if len(lengths_s) < 4:
        return np.empty((0, 2))
    beats_s = np.append(0, np.cumsum(lengths_s))
    early = np.append(False, lengths_s < 0.72 * np.median(lengths_s))
    missed = rng.choice([0, 0, 0, 0.02]) + early * rng.choice([0, 0, rng.uniform(0, 0.5)])
    beats_s = beats_s[rng.random(len(beats_s)) >= missed]
    false_s = rng.uniform(0, beats_s[-1], rng.choice([0, 0, 0, 0, 1, 2]))
    false_s = false_s[np.abs(false_s[:, None] - beats_s).min(axis=1) > 0.24]
    beats_s = np.sort(np.append(beats_s, false_s))
    beats_s += rng.standard_t(5, len(beats_s)) * log_uniform(rng, 0.001, 0.012)
    span_s = rng.choice([60, rng.uniform(15, 60), rng.uniform(12, 32)])
    start_s = rng.uniform(0, max(0, beats_s[-1] - span_s))
    sure = (rng.random(len(beats_s)) >= rng.choice([0, 0.03, 0.1])) & (beats_s >= start_s - 0.1)
    sure &= beats_s <= start_s + span_s
    intervals_s = np.column_stack([beats_s[:-1], beats_s[1:]])
    return intervals_s[sure[:-1] & sure[1:] & (np.diff(beats_s) > 0.15)]
