"""Training the ear's two networks, on chest recordings passed through simulated ears."""

from ml.core.job import TrainingError, TrainingJob
from ml.core.loop import restore
from ml.datasets.chest import load_chest
from ml.datasets.simulated_ear import through_ear
from ml.heart.training.batches import Sampler
from ml.heart.training.clips import heart_clips, noise_clips
from ml.heart.training.ear_clips import ear_hearts, ear_noises
from ml.heart.training.frame_fit import train_network
from ml.heart.training.frame_network import HeartNet
from ml.heart.training.recipe import finish
from signals.pcg.features import RATE_HZ, prepare

STEPS = 2000
LEAST_CLARITY = 0.7
"""Chosen on the validation people, between refusing noise and keeping beats."""


def train(job: TrainingJob) -> None:
    start = job.out_dir / "heart_chest.checkpoint.pt"
    if not start.exists():
        raise TrainingError(
            f"The ear network starts from the chest's, and {start} is missing. "
            "Run `auricle train chest` with the same --out first."
        )
    network = HeartNet()
    restore(start, network)
    hearts = ear_hearts(heart_clips(job.data_dir, job.seed), job.seed)
    noises = ear_noises(noise_clips(job.data_dir, job.seed), job.seed)
    # A murmur added after the channel would be brighter than any that an ear lets through.
    sampler = Sampler(hearts, noises, add_murmurs=False)
    train_network(network, sampler, job.share(0.9), name="heart_ear", steps=STEPS)
    validation = (
        (record, prepare(through_ear(record, RATE_HZ, job.seed)[0], RATE_HZ))
        for record in load_chest(job.data_dir, "validation")
    )
    finish("ear", network, hearts, validation, job.share(0.1), least_clarity=LEAST_CLARITY)
