"""Training the network that finds the beats, and tells a heart from other sound."""

import sys

import numpy as np
import torch
from torch import Tensor

from ml.core.export import export_onnx
from ml.core.job import TrainingJob
from ml.core.loop import binary_loss, fit, mixed_precision
from ml.core.muon import Muon
from ml.datasets.records import DatasetError
from ml.datasets.rhythms import load_minutes
from ml.heart.track import MODEL_NAME
from ml.heart.training.beat_examples import UNKNOWN, Sampler
from ml.heart.training.beat_network import BeatNet
from ml.heart.training.clips import heart_clips, noise_clips
from signals.audio import Floats
from signals.pcg.features import FEATURES
from signals.pcg.labels import Head

_LEARNING_RATE = 4e-3
_STEPS = 11_000
_FRAMES_IN_BATCH = 6000
_LENGTHS = (200, 300, 300, 400, 400, 500)
_LEAST_CLARITY = 0.7
"""Chosen on the validation people, between refusing noise and keeping beats."""


def train(job: TrainingJob) -> None:
    hearts, noises = heart_clips(job.data_dir, job.seed), noise_clips(job.data_dir, job.seed)
    sampler = Sampler(hearts, noises, _real_beat_times(job))
    torch.manual_seed(job.seed)
    network = BeatNet()

    def batch_loss(rng: np.random.Generator) -> Tensor:
        frames = int(rng.choice(_LENGTHS))
        arrays = sampler.batch(rng, _FRAMES_IN_BATCH // frames, frames)
        batch = {key: torch.from_numpy(value).to(job.device) for key, value in arrays.items()}
        with mixed_precision(job.device):
            logits = network(batch["features"])
        return heart_loss(logits.float(), batch)

    fit(
        network,
        batch_loss,
        job,
        name=MODEL_NAME,
        steps=_STEPS,
        learning_rate=_LEARNING_RATE,
        optimiser=Muon(network.to(job.device), _LEARNING_RATE, weight_decay=0.05),
    )
    path, settings = job.out_dir / f"{MODEL_NAME}.onnx", {"least_clarity": _LEAST_CLARITY}
    export_onnx(network, torch.zeros(1, 400, FEATURES), path, free_axes=[0, 1], settings=settings)


def _real_beat_times(job: TrainingJob) -> list[Floats]:
    """The uneven minutes of the training people."""
    try:
        minutes = load_minutes(job.data_dir, "train")
    except DatasetError as error:
        print(f"{error} Training on made-up rhythms alone.", file=sys.stderr)
        return []
    repeats = {"af": 1, "ectopic": 3, "not_af": 0, "sinus": 0}
    return [minute.beats_s for minute in minutes for _ in range(repeats[minute.rhythm])]


def heart_loss(logits: Tensor, batch: dict[str, Tensor]) -> Tensor:
    heads = logits.permute(2, 0, 1).contiguous()
    source = heads[Head.SOURCE].log_softmax(dim=0)
    # Heart or not matters more than which noise, so it has a term of its own.
    heart_logit = source[0] - source[1:].logsumexp(dim=0)
    heart = torch.where(batch["source"] == UNKNOWN, torch.nan, batch["source"] == 0)
    return (
        _classes(heads[Head.STATE].log_softmax(dim=0), batch["state"])
        + 0.1 * _classes(source, batch["source"])
        + 0.4 * binary_loss(heart_logit, heart)
        + 0.1 * binary_loss(heads[Head.PULSE], batch["pulse"])
    )


def _classes(log_probability: Tensor, target: Tensor) -> Tensor:
    picked = log_probability.gather(0, target.clamp(min=0).unsqueeze(0))[0]
    return -(picked * (target != UNKNOWN)).mean()
