"""The ear shares the chest's networks, so this finishes whatever is left of their training."""

from dataclasses import replace

from ml.core.job import TrainingJob
from ml.heart.training import chest


def train(job: TrainingJob) -> None:
    chest.train(replace(job, resume=True))
