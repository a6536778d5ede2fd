"""Training the timing's two parts, on the training people's pressure waves and their trees."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor, nn

from ml.artery.bodies import People
from ml.artery.reading import TIMING_MODEL, UPSTROKES_FILE
from ml.artery.training import upstrokes
from ml.core.export import export_onnx
from ml.core.job import TrainingJob
from ml.core.loop import fit
from signals.aog.averages import BAND_HZ, FRAME_MS
from signals.aog.series import smooth
from signals.aog.whole_beat import READ_MS, UNIT_MS, features
from signals.audio import Floats

STEPS = 30_000
_BODIES = 10_000
_BATCH = 192
_OFF_BY_MS = np.array([32, 14])
"""How far the supposed feet may be from the true ones, at the far site and the near."""


def timing_network() -> nn.Sequential:
    """Return the `signals.aog.whole_beat.Network`. Its last input says if the path is an arm."""
    return nn.Sequential(
        nn.Linear(2 * len(READ_MS) + 3, 192),
        nn.SiLU(),
        nn.Linear(192, 128),
        nn.SiLU(),
        nn.Linear(128, 128),
        nn.SiLU(),
        nn.Linear(128, 2),
    )


def train(job: TrainingJob) -> None:
    people = People.load(job.data_dir, "train", upstrokes.BODY_S)
    count = _BODIES * min(job.steps or STEPS, STEPS) // STEPS
    train_on(upstrokes.noiseless_pairs(people, count, people.generator(job.seed)), job)


def train_on(pairs: Mapping[str, Floats], job: TrainingJob) -> None:
    rng = np.random.default_rng(job.seed)
    veins = upstrokes.venous_beats(rng)
    beats = np.concatenate(list(pairs.values()))
    # One wave that is reshaped for the near site stands for any path.
    arm_share = np.concatenate(
        [np.full(len(rows), {"tree": 1, "leg": 0}.get(kind, 0.85)) for kind, rows in pairs.items()]
    )
    white = smooth(rng.standard_normal((20_000, beats.shape[2])), BAND_HZ)
    white = white[:, ((upstrokes.FOOT_MS + READ_MS) / FRAME_MS).astype(int)]

    def batch(rng: np.random.Generator) -> tuple[Tensor, Tensor]:
        chosen = rng.integers(len(beats), size=_BATCH)
        drawn = beats[chosen]
        vein_share = rng.uniform(0, 0.25, _BATCH) * (rng.random(_BATCH) < 0.1)
        drawn[:, 1] += vein_share[:, None] * veins[rng.integers(len(veins), size=_BATCH)]
        off_ms = rng.uniform(-1, 1, (_BATCH, 2)) * _OFF_BY_MS
        read = _read(drawn, off_ms, pace=rng.uniform(0.88, 1.12, _BATCH))
        noise = np.exp(rng.uniform(np.log([0.005, 0.003]), np.log([0.3, 0.08]), (_BATCH, 2)))
        noise[::2, 0] = rng.uniform(0.04, 0.25, _BATCH // 2)  # a faint far site is the hard case
        noise[1::16] = noise[1::16, ::-1].copy()
        read += noise[:, :, None] * white[rng.integers(len(white), size=(_BATCH, 2))]
        read += rng.normal(0, 0.02, (_BATCH, 2, 2)) @ [READ_MS / 400, np.cos(READ_MS / 130)]
        along_arm = rng.random(_BATCH) < arm_share[chosen]
        rows = features(read, noise * np.exp(rng.normal(0, 0.1, noise.shape)))
        inputs, error = np.column_stack([rows, along_arm]), off_ms @ [1, -1] / UNIT_MS
        return torch.from_numpy(inputs).float(), torch.from_numpy(error).float()

    torch.manual_seed(job.seed)
    network = timing_network()

    def batch_loss(rng: np.random.Generator) -> Tensor:
        inputs, error = (each.to(job.device) for each in batch(rng))
        answer, log_doubt = network(inputs).T
        # Student's t with 8 degrees of freedom, so that a rare strange body does not steer it.
        return (4.5 * torch.log1p(((answer - error) / log_doubt.exp()) ** 2 / 8) + log_doubt).mean()

    fit(network, batch_loss, job, name=TIMING_MODEL, steps=STEPS, learning_rate=3e-3)
    export_onnx(network, batch(rng)[0][:2], job.out_dir / f"{TIMING_MODEL}.onnx", free_axes=[0])
    upstrokes.save_upstrokes(upstrokes.mixture_of(pairs, veins), job.out_dir / UPSTROKES_FILE)


def _read(beats: Floats, off_ms: Floats, pace: Floats) -> Floats:
    """Read each pair of beats around its supposed feet, with its time stretched."""
    at = (upstrokes.FOOT_MS + (off_ms[:, :, None] + READ_MS) * pace[:, None, None]) / FRAME_MS
    whole = at.astype(int)
    flat = whole + beats.shape[2] * np.arange(off_ms.size).reshape(-1, 2, 1)
    before, after = beats.take(flat), beats.take(flat + 1)
    return before + (at - whole) * (after - before)
