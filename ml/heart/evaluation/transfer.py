"""What the screen is worth through a kind of path, or on a data set, that training never had.

It trains one member without that path or set, and without two folds of people, on annotated beats.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import torch
from numpy.typing import NDArray

from ml.core.job import TrainingJob
from ml.core.report import Cell, EvaluationJob, Table
from ml.heart.evaluation.scores import auroc
from ml.heart.training.screen import train_member
from ml.heart.training.screen_examples import make_examples
from signals.pcg.labels import QUESTIONS

_STEPS, _SCALE = 500, 0.18
_PATHS = (
    ("stethoscope", "hissing"),
    ("phone",),
    ("real_ear",),
    ("damped_ear",),
    ("resonant_ear", "equalised_ear"),
)
"""Each is left out with the paths that are built on it."""


def evaluate(job: EvaluationJob) -> list[Table]:
    examples = make_examples(job.data_dir, job.seed, scale=0.03 if job.limit else _SCALE)
    unmet, real = examples.fold < 2, ~examples.made

    def logits(allowed: NDArray[np.bool_]) -> np.ndarray:
        with TemporaryDirectory() as folder, torch.enable_grad():
            run = TrainingJob(job.data_dir, Path(folder), job.seed, steps=job.limit or _STEPS)
            network = train_member(examples, allowed, run, name="transfer")
        batches = torch.from_numpy(examples.features).split(1024)
        return torch.cat([network(batch.float()).detach() for batch in batches]).numpy()

    def score(given: np.ndarray, question: str, among: NDArray[np.bool_]) -> float | None:
        truth = examples.labels[:, QUESTIONS.index(question)]
        among = among & ~np.isnan(truth)
        return auroc(truth[among], given[among, QUESTIONS.index(question)])

    with_all = logits(~unmet)
    paths: list[list[Cell]] = []
    for path, *kin in _PATHS:
        among = unmet & real & (examples.subset == "circor") & (examples.path == path)
        without = logits(~unmet & ~np.isin(examples.path, [path, *kin]))
        paths.append(
            [path, int(among.sum()), *(score(x, "murmur", among) for x in (with_all, without))]
        )
    sets: list[list[Cell]] = []
    for subset in sorted(set(examples.subset.tolist()) - {"circor", "simulated"}):
        among = real & (examples.subset == subset) & np.isin(examples.path, ["none", "stethoscope"])
        sets.append(
            [subset, int(among.sum()), score(logits(examples.subset != subset), "abnormal", among)]
        )
    columns = ["Path", "Pictures", "AUROC, trained through it", "AUROC, left out"]
    return [
        Table("transfer_paths", "Murmurs through a path left out of training", columns, paths),
        Table(
            "transfer",
            "Abnormal hearts in a set left out of training",
            ["Set left out", "Pictures", "AUROC"],
            sets,
        ),
    ]
