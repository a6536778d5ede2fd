"""Training the reconstruction on simulated pairs, or fine-tuning it on a clinic's real ones."""

import torch

from ml.core.job import TrainingJob
from ml.reconstruction.pipeline import BASELINE_NAME
from ml.reconstruction.training.asclepius import AsclepiusNetwork
from ml.reconstruction.training.examples import SimulatedExamples
from ml.reconstruction.training.fit import fit_reconstructor
from ml.reconstruction.training.loss import PaperLoss
from ml.reconstruction.training.network import Reconstructor
from ml.reconstruction.training.tuning import fine_tune
from ml.reconstruction.training.weights import export, save_parameters

_STEPS = 22_000


def train(job: TrainingJob) -> None:
    if job.pairs_dir is not None:
        fine_tune(job, job.pairs_dir)
        return
    examples = SimulatedExamples(job.data_dir)
    torch.manual_seed(job.seed)
    if job.paper:
        baseline = AsclepiusNetwork()
        fit_reconstructor(
            baseline,
            examples.draw,
            job,
            steps=_STEPS,
            learning_rate=3e-3,
            name=BASELINE_NAME,
            loss_type=PaperLoss,
        )
        export(baseline, job.out_dir, name=BASELINE_NAME)
        return
    network = Reconstructor()
    fit_reconstructor(network, examples.draw, job, steps=_STEPS, learning_rate=3e-3)
    save_parameters(network, job.out_dir)
    export(network, job.out_dir)
