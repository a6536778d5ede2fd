"""Scoring the chest pipeline on real recordings, and through simulated poorer sensors."""

from ml.core.report import EvaluationJob, Table
from ml.heart.evaluation.cases import (
    cross_validated_records,
    murmur_records,
    no_heart_cases,
    run_cases,
    split_records,
)
from ml.heart.evaluation.faintest import faintest_table
from ml.heart.evaluation.murmurs import adult_table, recording_table
from ml.heart.evaluation.outside import teaching_table, valve_table, where_present
from ml.heart.evaluation.plots import save_plots
from ml.heart.evaluation.tables import abnormal_table, quality_table, segmentation_table
from ml.heart.evaluation.visits import patient_table


def evaluate(job: EvaluationJob) -> list[Table]:
    cases = run_cases(split_records(job), "chest", "chest", job.seed, baselines=True)
    others = [record for record in cross_validated_records(job) if record.split != job.split]
    everyone = cases + run_cases(others, "chest", "chest", job.seed)
    save_plots(everyone, job.out_dir / "chest.png")
    records = murmur_records(job)
    fewer = [r for r in records if r.murmur or r.split == job.split]
    routes = {
        "chest": everyone,
        # A recording that is known to be a phone's clears nobody. These name no sensor.
        "phone": run_cases(fewer, "phone", "chest", job.seed),
        "harsh phone": run_cases(fewer, "harsh phone", "chest", job.seed),
        "weak sensor": run_cases(fewer, "weak sensor", "chest", job.seed),
        "low-passed": run_cases([r for r in records if r.murmur], "low-passed", "chest", job.seed),
    }
    return [
        segmentation_table(cases, "chest"),
        quality_table(cases, no_heart_cases(job, "chest"), "chest"),
        patient_table(everyone, job.split),
        recording_table(routes, "chest", job.split),
        faintest_table(job, "chest", ("chest", "weak sensor")),
        adult_table({"chest": cases}, "chest"),
        abnormal_table(cases, "chest"),
        *where_present(job, valve_table, teaching_table),
    ]
