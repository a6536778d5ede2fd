"""Training NotchCNN on the training people and their trees."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy
from tqdm import trange

from ml.artery.bodies import People
from ml.artery.sonar import OTHER_CASES, PULSE_CASES, case_windows
from ml.artery.training.network import NotchCNN
from ml.core.export import export_onnx
from ml.core.job import TrainingJob
from ml.core.loop import fit
from ml.datasets.noise import load_noise

STEPS = 5000
_BATCH = 96
_ROUND = ("pulse", "pulse", "faint pulse", "movement", "tremor", *PULSE_CASES, *OTHER_CASES)
_STEPS_A_RECORDING = 2


def train(job: TrainingJob) -> None:
    people = People.load(job.data_dir, "train", 11)
    noises = load_noise(job.data_dir, "train")
    rng = np.random.default_rng(job.seed)
    recordings = max(len(_ROUND), min(job.steps or STEPS, STEPS) // _STEPS_A_RECORDING)
    rendered, labels = [], []
    for turn in trange(recordings, desc="rendering", unit="recording", mininterval=2):
        case = _ROUND[turn % len(_ROUND)]
        rendered.append(case_windows(case, people, noises, rng))
        labels += [int(case in PULSE_CASES)] * len(rendered[-1])
    windows, targets = torch.from_numpy(np.concatenate(rendered)), torch.tensor(labels)

    torch.manual_seed(job.seed)
    network = NotchCNN()

    def batch_loss(rng: np.random.Generator) -> Tensor:
        chosen = torch.from_numpy(rng.integers(len(targets), size=_BATCH))
        signs = torch.from_numpy(rng.choice([-1, 1], (_BATCH, 1, 1)))
        logits = network((windows[chosen] * signs).to(job.device))
        return cross_entropy(logits, targets[chosen].to(job.device), label_smoothing=0.02)

    fit(network, batch_loss, job, name="notch", steps=STEPS, learning_rate=3e-3)
    export_onnx(network, windows[:2], job.out_dir / "notch.onnx", free_axes=[0])
