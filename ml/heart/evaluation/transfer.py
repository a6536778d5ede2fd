"""What the abnormality score is worth on a sensor and a population that training never had.

PhysioNet's sets differ in both sensor and class balance, so a model can score by recognising the
set. This trains the small cycle network once without each set, on annotated beats.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import torch

from ml.core.job import TrainingJob
from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets.chest import load_physionet
from ml.heart.evaluation.scores import auroc, share
from ml.heart.training.clips import chest_clip, heart_clips
from ml.heart.training.cycle_fit import CyclePictures, train_cycle_network


def evaluate(job: EvaluationJob) -> list[Table]:
    training = CyclePictures(heart_clips(job.data_dir, job.seed), job.seed, views=2)
    records = [record for record in load_physionet(job.data_dir) if record.good_quality]
    rows: list[list[Cell]] = []
    for subset in sorted({record.subset for record in records}):
        with TemporaryDirectory() as folder:
            run = TrainingJob(job.data_dir, Path(folder), job.seed)
            network = train_cycle_network(training, run, name=subset, members=1, without=subset)
        # None of this set was trained on, so all of it can be scored.
        own = job.limited([record for record in records if record.subset == subset])
        views = CyclePictures([chest_clip(record) for record in own], job.seed, views=1)
        with torch.no_grad():
            logits = network(torch.from_numpy(views.pictures))[:, 0, 1].numpy()
        truth = np.array([clip.abnormal == 1 for clip in views.clips])
        sensitivity, specificity = share(logits[truth] >= 0), share(logits[~truth] < 0)
        rows.append([subset, len(truth), sensitivity, specificity, auroc(truth, logits)])
    columns = ["Set left out", "Recordings", "Sensitivity", "Specificity", "AUROC"]
    return [Table("transfer", "Abnormal hearts in a set left out of training", columns, rows)]
