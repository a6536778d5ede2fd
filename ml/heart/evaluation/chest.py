"""Scoring the chest pipeline on real recordings."""

from ml.core.report import EvaluationJob, Table
from ml.heart.evaluation.cases import heart_cases, no_heart_cases
from ml.heart.evaluation.plots import save_plots
from ml.heart.evaluation.tables import (
    abnormal_table,
    murmur_table,
    quality_table,
    segmentation_table,
)
from signals.pcg.quality import Kind


def evaluate(job: EvaluationJob, kind: Kind = "chest") -> list[Table]:
    cases = heart_cases(job, kind)
    save_plots(cases, job.out_dir / f"{kind}.png")
    return [
        segmentation_table(cases, kind),
        quality_table(cases, no_heart_cases(job, kind), kind),
        murmur_table(cases, kind),
        abnormal_table(cases, kind),
    ]
