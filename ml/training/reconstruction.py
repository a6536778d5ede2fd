"""Training the reconstruction on simulated pairs, or fine-tuning it on a clinic's real ones."""

import torch

from ml.networks.reconstruction import Reconstructor
from ml.training.job import TrainingJob
from ml.training.reconstruction_examples import SimulatedExamples
from ml.training.reconstruction_fit import fit_reconstructor
from ml.training.reconstruction_tuning import fine_tune
from ml.training.reconstruction_weights import export, save_parameters

_STEPS = 3900


def train(job: TrainingJob) -> None:
    if job.pairs_dir is not None:
        fine_tune(job, job.pairs_dir)
        return
    examples = SimulatedExamples(job.data_dir)
    torch.manual_seed(job.seed)
    network = Reconstructor()
    fit_reconstructor(network, examples.draw, job, steps=_STEPS, learning_rate=4e-3)
    save_parameters(network, job.out_dir)
    export(network, job.out_dir)
