"""Training the network that screens the picture of the beat: one member for each fold."""

import math
from dataclasses import replace

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from ml.core.export import Committee, export_onnx
from ml.core.job import TrainingJob
from ml.core.loop import binary_loss, fit
from ml.core.muon import Muon
from ml.core.runtime import weights_from, write_manifest
from ml.datasets.records import FOLDS
from ml.heart.screening import MODEL_NAME
from ml.heart.training.screen_calibration import calibrate
from ml.heart.training.screen_examples import Examples, make_examples
from ml.heart.training.screen_network import ScreenNet
from signals.pcg.labels import QUESTIONS

_STEPS, _TEACHER_SHARE = 4000, 0.27
"""A teacher stops early: the people with a murmur are few, and it would learn them by heart."""
_TEACHERS, _STUDENTS = 2, 2
_BATCH, _LEARNING_RATE = 96, 4e-3
_WEIGHTS = {"murmur": 4.0, "abnormal": 0.3}
_REAL_DRAWS = 2
"""CirCor's recordings, with nothing added, are drawn so many times as often as the rest."""
_FINISH_SHARE, _FINISH_LEARNING_RATE, _ADULT_DRAWS = 0.15, 1e-3, 2


class _Averaged(Committee):
    def forward(self, features: Tensor) -> Tensor:
        return super().forward(features).mean(1)


def train(job: TrainingJob) -> None:
    """A run of fewer steps also takes fewer examples."""
    scale = min(1, (job.steps or _STEPS) / _STEPS + 0.01)
    examples = make_examples(job.data_dir, job.seed, scale=scale)
    members = Committee([_member(examples, fold, job.share(1 / FOLDS)) for fold in range(FOLDS)])
    path, example = job.out_dir / f"{MODEL_NAME}.onnx", torch.from_numpy(examples.features[:1])
    export_onnx(members, example.float(), path, free_axes=[0])
    with weights_from(job.out_dir):
        settings = calibrate(job.data_dir, job.seed, scale)
    write_manifest(path, settings)


def _member(examples: Examples, fold: int, job: TrainingJob) -> _Averaged:
    """The students of some teachers, none of whom meets this fold's people."""
    allowed, steps = examples.fold != fold, job.steps or _STEPS
    all_steps = _TEACHERS * _TEACHER_SHARE + _STUDENTS * (1 + _FINISH_SHARE)

    def run(share: float, k: int) -> TrainingJob:
        own = job.share(share / all_steps)
        return replace(own, steps=math.ceil(share * steps), seed=job.seed + k)

    def name(role: str, k: int) -> str:
        return f"{MODEL_NAME}-{role}-{fold}-{k}"

    labelled = allowed & ~np.isnan(examples.labels[:, 0])
    teachers = _Averaged(
        train_member(examples, labelled, run(_TEACHER_SHARE, k), name=name("teacher", k))
        for k in range(_TEACHERS)
    )
    taught, students = with_opinions(examples, teachers), _Averaged()
    adults = labelled & ~np.isin(examples.subset, ["circor", "simulated"])
    # Children teach what a murmur is. The last steps teach what a healthy adult sounds like.
    draws = np.where(adults, _ADULT_DRAWS, _draws(examples, allowed))
    for k in range(_STUDENTS):
        student = train_member(taught, allowed, run(1, k), name=name("student", k))
        finish = run(_FINISH_SHARE, k)
        _fit(student, taught, draws, finish, name("finished", k), _FINISH_LEARNING_RATE)
        students.append(student)
    return students


def with_opinions(examples: Examples, teachers: nn.Module) -> Examples:
    """Each murmur label gives way, by at most half, to what the teachers hear in the clean sound.

    It gives little unless they plainly disagree with it, so a doubtful label counts for less and a
    faint murmur still counts. They also label the recordings that nobody did.
    """
    batches = torch.from_numpy(examples.originals).split(256)
    with torch.no_grad():
        heard = torch.cat([teachers(batch.float())[:, 0] for batch in batches]).sigmoid().numpy()
    labels, real = examples.labels.copy(), ~examples.made & (examples.subset != "simulated")
    given, heard = labels[real, 0], heard[examples.original[real]]
    softened = given + (heard - given) * np.abs(heard - given) / 2
    labels[real, 0] = np.where(np.isnan(given), heard, softened)
    return replace(examples, labels=labels)


def train_member(
    examples: Examples, allowed: NDArray[np.bool_], job: TrainingJob, *, name: str
) -> ScreenNet:
    torch.manual_seed(job.seed + sum(name.encode()))
    network = ScreenNet()
    _fit(network, examples, _draws(examples, allowed), job, name, _LEARNING_RATE)
    return network


def _draws(examples: Examples, allowed: NDArray[np.bool_]) -> NDArray[np.int_]:
    real = (examples.subset == "circor") & ~examples.made
    return np.where(allowed, np.where(real, _REAL_DRAWS, 1), 0)


def _fit(
    network: ScreenNet,
    examples: Examples,
    draws: NDArray[np.int_],
    job: TrainingJob,
    name: str,
    learning_rate: float,
) -> None:
    pool = np.repeat(np.arange(len(draws)), draws)
    weights = np.tile([_WEIGHTS.get(question, 1.0) for question in QUESTIONS], (len(draws), 1))
    weights[examples.made, 0] *= 0.4

    def batch_loss(rng: np.random.Generator) -> Tensor:
        """Each picture is blended with another, and both their labels count (mixup)."""
        chosen = rng.choice(pool, _BATCH)
        blend = rng.beta(0.3, 0.3, (_BATCH, 1))
        arrays = (examples.features[chosen], examples.labels[chosen], weights[chosen], blend)
        features, labels, weight, share = (
            torch.from_numpy(x).float().to(job.device) for x in arrays
        )
        features = torch.lerp(features.roll(1, 0), features, share[..., None])
        noise = torch.randn_like(features) + torch.randn_like(features[:, :1])
        logits = network(features + 0.15 * noise)
        other = binary_loss(logits, labels.roll(1, 0), weight.roll(1, 0) * (1 - share))
        return binary_loss(logits, labels, weight * share) + other

    optimiser = Muon(network.to(job.device), learning_rate, weight_decay=0.2)
    fit(
        network,
        batch_loss,
        job,
        name=name,
        steps=_STEPS,
        learning_rate=learning_rate,
        optimiser=optimiser,
    )
