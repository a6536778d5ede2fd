"""Training the chest's two networks."""

import torch

from ml.datasets.chest import load_chest
from ml.networks.heart import HeartNet
from ml.training.heart_batches import Sampler
from ml.training.heart_clips import heart_clips, noise_clips
from ml.training.heart_network import train_network
from ml.training.heart_recipe import finish
from ml.training.job import TrainingJob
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
