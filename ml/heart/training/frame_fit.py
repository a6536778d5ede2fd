"""Training one heart network on all of its tasks at once."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ml.core.job import TrainingJob
from ml.core.loop import fit, mixed_precision
from ml.core.muon import Muon
from ml.heart.training.batches import UNKNOWN, Sampler
from ml.heart.training.frame_network import HeartNet
from signals.pcg.labels import Head

_LEARNING_RATE = 4e-3
_FRAMES_IN_BATCH = 7200
_LENGTHS = (160, 240, 300, 300, 400)


def train_network(
    network: HeartNet, sampler: Sampler, job: TrainingJob, *, name: str, steps: int
) -> None:
    def batch_loss(rng: np.random.Generator) -> Tensor:
        frames = int(rng.choice(_LENGTHS))
        arrays = sampler.batch(rng, _FRAMES_IN_BATCH // frames, frames)
        batch = {key: torch.from_numpy(value).to(job.device) for key, value in arrays.items()}
        with mixed_precision(job.device):
            logits = network(batch["features"])
        return heart_loss(logits.float(), batch)

    optimiser = Muon(network.to(job.device), _LEARNING_RATE, weight_decay=0.1)
    fit(
        network,
        batch_loss,
        job,
        name=name,
        steps=steps,
        learning_rate=_LEARNING_RATE,
        optimiser=optimiser,
    )


def heart_loss(logits: Tensor, batch: dict[str, Tensor]) -> Tensor:
    heads = logits.permute(2, 0, 1).contiguous()
    attention = torch.softmax(heads[Head.ATTENTION], dim=1)
    source = heads[Head.SOURCE].log_softmax(dim=0)
    # Heart or not matters more than which noise, so it has a term of its own.
    heart_logit = source[0] - source[1:].logsumexp(dim=0)
    heart = torch.where(batch["source"] == UNKNOWN, torch.nan, batch["source"] == 0)
    return (
        _classes(heads[Head.STATE].log_softmax(dim=0), batch["state"])
        + 0.15 * _classes(source, batch["source"])
        + 0.4 * binary_loss(heart_logit, heart)
        + 0.15 * binary_loss(heads[Head.CLEAR], batch["clear"])
        + 1.0 * binary_loss(heads[Head.EVIDENCE], batch["evidence"])
        + 0.4 * binary_loss((attention * heads[Head.MURMUR]).sum(dim=1), batch["murmur"])
        + 0.5
        * binary_loss(heads[Head.ABNORMAL].mean(dim=1), batch["abnormal"], batch["abnormal_weight"])
    )


def _classes(log_probability: Tensor, target: Tensor) -> Tensor:
    picked = log_probability.gather(0, target.clamp(min=0).unsqueeze(0))[0]
    return -(picked * (target != UNKNOWN)).mean()


def binary_loss(logit: Tensor, target: Tensor, weight: Tensor | float = 1.0) -> Tensor:
    known = (~target.isnan() * weight).float()
    return functional.binary_cross_entropy_with_logits(logit, target.nan_to_num().float(), known)
