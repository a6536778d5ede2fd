"""Training the beat and screening networks, which serve the chest and the ear alike."""

from ml.core.job import TrainingJob
from ml.heart.training import beats, screen


def train(job: TrainingJob) -> None:
    beats.train(job.share(0.9))
    screen.train(job.share(0.1))
