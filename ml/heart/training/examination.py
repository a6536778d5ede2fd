"""Fitting the joining of an examination's places, on CirCor's people outside the test split."""

from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression

from ml.core.calibration import fit_calibration
from ml.core.fitted import write_fitted
from ml.core.job import TrainingJob
from ml.datasets.chest import load_circor
from ml.datasets.records import FOLDS
from ml.heart.evaluation.cases import Case, run_cases
from ml.heart.evaluation.scores import MURMUR_WEIGHTS
from ml.heart.evaluation.visits import Visit, visits_of
from ml.heart.joining import WEIGHTS_NAME, grade_signs, murmur_signs


def train(job: TrainingJob) -> None:
    records = [record for record in load_circor(job.data_dir) if record.split != "test"]
    write_fitted(
        job.out_dir, WEIGHTS_NAME, fit_folds(run_cases(records, "chest", "chest", job.seed))
    )


def fit_folds(cases: Sequence[Case]) -> list[dict[str, list[float]]]:
    visits = visits_of(cases)
    return [_fitted([visit for visit in visits if visit.fold != fold]) for fold in range(FOLDS)]


def _fitted(visits: Sequence[Visit]) -> dict[str, list[float]]:
    """The classes weigh as they do in the weighted accuracy, and each is set against Absent."""
    scored = [v for v in visits if any(r.murmur_probability is not None for r in v.results)]
    truth = [visit.truth for visit in scored]
    model = LogisticRegression(max_iter=1000).fit(
        [murmur_signs(visit.results) for visit in scored],
        truth,
        sample_weight=[MURMUR_WEIGHTS[label] for label in truth],
    )
    rows = dict(zip(model.classes_, np.column_stack([model.coef_, model.intercept_]), strict=True))
    graded = [
        (signs, v.grade >= 3) for v in visits if v.grade and (signs := grade_signs(v.results))
    ]
    return {
        "present": (rows["Present"] - rows["Absent"]).tolist(),
        "unknown": (rows["Unknown"] - rows["Absent"]).tolist(),
        "loud": fit_calibration(*zip(*graded, strict=True)),
    }
