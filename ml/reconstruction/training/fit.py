"""One run of the training loop over ear and chest examples."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from scipy import signal
from torch import Tensor

from ml.core.job import TrainingJob
from ml.core.loop import fit, mixed_precision
from ml.core.muon import Muon
from ml.reconstruction.pipeline import MODEL_NAME
from ml.reconstruction.training.examples import Example
from ml.reconstruction.training.layers import HOP
from ml.reconstruction.training.loss import PaperLoss, ReconstructionLoss
from ml.reconstruction.training.network import Network
from signals.pcg.ear_input import RATE_HZ, prepare
from signals.simulate.ear_noise import unit_rms

_BATCH = 12
_AUDIBLE = signal.butter(2, 18, "highpass", fs=RATE_HZ, output="sos")


def fit_reconstructor(
    network: Network,
    draw: Callable[[np.random.Generator], Example],
    job: TrainingJob,
    *,
    steps: int,
    learning_rate: float,
    name: str = MODEL_NAME,
    loss_type: type[PaperLoss] = ReconstructionLoss,
) -> None:
    loss = loss_type().to(job.device)
    fit(
        network,
        lambda rng: batch_loss(network, loss, [draw(rng) for _ in range(_BATCH)], job.device),
        job,
        name=name,
        steps=steps,
        learning_rate=learning_rate,
        optimiser=Muon(network.to(job.device), learning_rate, weight_decay=0.03),
    )


def batch_loss(
    network: Network, loss: PaperLoss, examples: Sequence[Example], device: str
) -> Tensor:
    """The loss of the sound as it is served: with the ear's running level put back."""
    rows = []
    for example in examples:
        sound, level = prepare(example.ear)
        chest = unit_rms(signal.sosfiltfilt(_AUDIBLE, example.chest))
        rows.append([sound, unit_rms(level), chest, example.parts])
    ears, levels, chests, parts = torch.from_numpy(np.stack(rows, 1).astype(np.float32)).to(device)
    with mixed_precision(device):
        magnitudes, _, sounds = network.stages(ears)
    frames = slice(HOP // 2, None, HOP)
    return loss(magnitudes * levels[:, None, frames], sounds * levels, chests, parts[:, frames])
