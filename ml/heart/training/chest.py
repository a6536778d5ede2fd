"""Training the chest's two networks."""

import torch

from ml.core.job import TrainingJob
from ml.datasets.chest import load_chest
from ml.heart.training.batches import Sampler
from ml.heart.training.clips import heart_clips, noise_clips
from ml.heart.training.frame_fit import train_network
from ml.heart.training.frame_network import HeartNet
from ml.heart.training.recipe import finish
from signals.pcg.features import RATE_HZ, prepare

STEPS = 5500
LEAST_CLARITY = 0.7
"""Chosen on the validation people, between refusing noise and keeping beats."""


def train(job: TrainingJob) -> None:
    hearts, noises = heart_clips(job.data_dir, job.seed), noise_clips(job.data_dir, job.seed)
    torch.manual_seed(job.seed)
    network = HeartNet()
    sampler = Sampler(hearts, noises, add_murmurs=True)
    train_network(network, sampler, job.share(0.9), name="heart_chest", steps=STEPS)
    validation = (
        (record, prepare(record.read(RATE_HZ), RATE_HZ))
        for record in load_chest(job.data_dir, "validation")
    )
    finish("chest", network, hearts, validation, job.share(0.1), least_clarity=LEAST_CLARITY)
