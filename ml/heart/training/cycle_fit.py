"""Training the network that screens the typical beat."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from ml.core.job import TrainingJob
from ml.core.loop import fit
from ml.heart.training.batches import PITCHES, random_response_db
from ml.heart.training.clips import Clip
from ml.heart.training.cycle_network import CycleNet
from ml.heart.training.frame_fit import binary_loss
from signals.audio import Floats
from signals.pcg.cycle import cycle_picture, stack_cycles
from signals.pcg.features import FRAME_RATE_HZ, HOP, fourier_basis, log_power, power_of

_BATCH, _STEPS = 64, 1500


class CyclePictures:
    """Several views of each annotated clip: another pitch, sensor and run of beats in each."""

    def __init__(self, clips: Sequence[Clip], seed: int, views: int = 4) -> None:
        rng = np.random.default_rng([seed, 3])
        usable = [clip for clip in clips if len(clip.cycle_rows) >= 2]
        self.clips = [clip for clip in usable for _ in range(views)]
        self.pictures = np.stack([_view(rng, clip) for clip in self.clips])


def train_cycle_network(
    views: CyclePictures,
    job: TrainingJob,
    *,
    name: str,
    members: int = 4,
    without: str | None = None,
) -> CycleNet:
    """`without` names a data set to leave out, to see what transfers to it."""
    torch.manual_seed(job.seed)
    network = CycleNet(members)
    edges = np.cumsum([clip.weight * (clip.subset != without) for clip in views.clips])
    labels = torch.tensor([[clip.murmur, clip.abnormal] for clip in views.clips])
    weights = torch.tensor([[1.0, clip.abnormal_weight] for clip in views.clips])

    def batch_loss(rng: np.random.Generator) -> Tensor:
        chosen = np.searchsorted(edges, rng.random(_BATCH) * edges[-1])
        pictures = torch.from_numpy(views.pictures[chosen]).to(job.device)
        pictures += 0.12 * torch.randn_like(pictures[:, :1])
        logits = network(pictures)
        target, weight = (
            each[chosen, None].to(job.device).expand_as(logits) for each in (labels, weights)
        )
        return binary_loss(logits, target, weight)

    job = replace(job, steps=min(job.steps or _STEPS, _STEPS))
    fit(network, batch_loss, job, name=name, steps=_STEPS, learning_rate=3e-3, weight_decay=0.2)
    return network


def _view(rng: np.random.Generator, clip: Clip) -> Floats:
    rows = clip.cycle_rows
    count = rng.integers(min(len(rows), 6), min(len(rows), 24) + 1)
    rows = rows[rng.integers(len(rows) - count + 1) :][:count]
    edges = clip.intervals[rows[:, None] + np.arange(5), 0] * FRAME_RATE_HZ
    first = max(0, int(edges.min()) - 1)
    frames = np.ascontiguousarray(clip.windows[first * HOP : int(edges.max() + 2) * HOP : HOP])
    power = power_of(frames @ fourier_basis(PITCHES[rng.integers(len(PITCHES))]))
    features = log_power(power * 10 ** (random_response_db(rng, 1.5) / 10))
    edges += rng.normal(0, 0.3, 5) - first
    return cycle_picture(stack_cycles(features, edges)).astype(np.float32)
