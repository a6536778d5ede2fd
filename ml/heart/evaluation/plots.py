"""The plots that describe a heart model."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from ml.heart.evaluation.cases import Case
from ml.heart.evaluation.tables import abnormal_scores
from ml.heart.evaluation.visits import visits_of


def save_plots(cases: Sequence[Case], path: Path) -> None:
    figure = Figure(figsize=(14, 4.6), layout="constrained")
    roc, calibration, rate = figure.subplots(1, 3)
    visits = visits_of(cases)
    for name, (labels, given) in {
        "Murmur, by patient": (
            [each.truth == "Present" for each in visits],
            [each.examination.murmur_probability or 0 for each in visits],
        ),
        "Abnormal": abnormal_scores(cases, "abnormal_probability"),
        "Abnormal, by Cairdio's classifier": abnormal_scores(cases, "cairdio_abnormal_probability"),
    }.items():
        score = np.array(given, dtype=float)
        truth, score = np.array(labels, dtype=bool)[~np.isnan(score)], score[~np.isnan(score)]
        if truth.all() or not truth.any():
            continue
        roc.plot(*roc_curve(truth, score)[:2], label=name)
        weight = np.where(truth, 1 / truth.sum(), 1 / (~truth).sum())
        bins = np.minimum(score * 5, 4).astype(int)
        points = [
            [np.average(each[bins == n], weights=weight[bins == n]) for each in (score, truth)]
            for n in np.unique(bins)
        ]
        calibration.plot(*np.transpose(points), "o-")
    roc.set(title="ROC", xlabel="1 - specificity", ylabel="Sensitivity")
    if roc.lines:
        roc.legend(loc="lower right")
    calibration.axline((0, 0), slope=1, color="grey", linestyle=":")
    calibration.set(
        title="Calibration, classes weighted equally", xlabel="Probability", ylabel="Share positive"
    )
    measured = [case for case in cases if case.ok and case.true_rate_bpm]
    rate.scatter(
        [case.true_rate_bpm for case in measured],
        [case.result.heart_rate_bpm for case in measured],
        s=8,
    )
    rate.axline((60, 60), slope=1, color="grey", linestyle=":")
    rate.set(title="Heart rate (bpm)", xlabel="Annotated", ylabel="Measured")
    figure.savefig(path, dpi=110)
