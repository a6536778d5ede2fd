"""Training the network that screens the picture of the beat: one member for each fold."""

import math
from dataclasses import replace

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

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

_STEPS, _TEACHER_SHARE = 8000, 0.22
"""A teacher stops early: the people with a murmur are few, and it would learn them by heart."""
_TEACHERS, _OPINION_SHARE = 2, 0.7
_BATCH, _LEARNING_RATE = 96, 4e-3
_WEIGHTS = {"murmur": 4.0, "abnormal": 0.3}


def train(job: TrainingJob) -> None:
    """A run of fewer steps also takes fewer examples."""
    scale = min(1, (job.steps or _STEPS) / _STEPS + 0.01)
    examples = make_examples(job.data_dir, job.seed, scale=scale)
    members = []
    for n in range(FOLDS):
        allowed, share = examples.fold != n, job.share(1 / (1 + _TEACHERS) / FOLDS)
        labelled = allowed & ~np.isnan(examples.labels[:, 0])
        brief = replace(share, steps=math.ceil(_TEACHER_SHARE * (job.steps or _STEPS)))
        teachers = Committee()
        for k in range(_TEACHERS):
            own, name = replace(brief, seed=job.seed + k), f"{MODEL_NAME}-teacher-{n}-{k}"
            teachers.append(train_member(examples, labelled, own, name=name))
        taught = with_opinions(examples, teachers)
        members.append(train_member(taught, allowed, share, name=f"{MODEL_NAME}-{n}"))
    path, example = job.out_dir / f"{MODEL_NAME}.onnx", torch.from_numpy(examples.features[:1])
    export_onnx(Committee(members), example.float(), path, free_axes=[0])
    with weights_from(job.out_dir):
        settings = calibrate(job.data_dir, job.seed, scale)
    write_manifest(path, settings)


def with_opinions(examples: Examples, teachers: Committee) -> Examples:
    """Most of each murmur label becomes what the teachers hear in the clean recording.

    That tells a faint murmur from a plain one, and labels the recordings that nobody did.
    """
    batches = torch.from_numpy(examples.originals).split(1024)
    with torch.no_grad():
        logits = torch.cat([teachers(batch.float())[..., 0] for batch in batches])
    heard = logits.mean(1).sigmoid().numpy()
    labels, real = examples.labels.copy(), ~examples.made & (examples.subset != "simulated")
    heard = heard[examples.original[real]]
    labels[real, 0] = heard + (1 - _OPINION_SHARE) * np.nan_to_num(labels[real, 0] - heard)
    return replace(examples, labels=labels)


def train_member(
    examples: Examples, allowed: NDArray[np.bool_], job: TrainingJob, *, name: str
) -> ScreenNet:
    torch.manual_seed(job.seed + sum(name.encode()))
    network, pool = ScreenNet(), np.flatnonzero(allowed)
    weights = np.tile([_WEIGHTS.get(question, 1.0) for question in QUESTIONS], (len(allowed), 1))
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

    optimiser = Muon(network.to(job.device), _LEARNING_RATE, weight_decay=0.2)
    fit(
        network,
        batch_loss,
        job,
        name=name,
        steps=_STEPS,
        learning_rate=_LEARNING_RATE,
        optimiser=optimiser,
    )
    return network
