"""Scoring the ear pipeline: through simulated ears, and on the few real ear recordings."""

from functools import partial

from ml.core.report import EvaluationJob, Table
from ml.datasets.simulated_ear import Route
from ml.heart.evaluation.cases import murmur_records, no_heart_cases, run_cases, split_records
from ml.heart.evaluation.faintest import faintest_table
from ml.heart.evaluation.murmurs import adult_table, recording_table
from ml.heart.evaluation.outside import real_cycles_table, traced_table, valve_table, where_present
from ml.heart.evaluation.plots import save_plots
from ml.heart.evaluation.tables import abnormal_table, quality_table, segmentation_table

_ROUTES: tuple[Route, ...] = (
    "real ear",
    "real ear, two minutes",
    "real ear, 10 dB quieter",
    "real ear, 20 dB quieter",
    "linear ear",
    "damped ear",
)


def evaluate(job: EvaluationJob) -> list[Table]:
    cases = run_cases(split_records(job), "damped ear", "ear", job.seed, baselines=True)
    save_plots(cases, job.out_dir / "ear.png")
    records = murmur_records(job)
    routes = {str(route): run_cases(records, route, "ear", job.seed) for route in _ROUTES}
    routes["low-passed"] = run_cases(
        [r for r in records if r.murmur], "low-passed", "ear", job.seed
    )
    healthy_adults = [case.record for case in cases if case.record.abnormal is False]
    adults = {
        "real ear": run_cases(healthy_adults, "real ear", "ear", job.seed),
        "linear ear": run_cases(healthy_adults, "linear ear", "ear", job.seed),
        "damped ear": cases,
    }
    return [
        recording_table(routes, "ear", job.split),
        adult_table(adults, "ear"),
        faintest_table(job, "ear", ("real ear", "linear ear")),
        segmentation_table(cases, "ear"),
        quality_table(cases, no_heart_cases(job, "ear"), "ear"),
        abnormal_table(cases, "ear"),
        *where_present(job, partial(valve_table, kind="ear"), real_cycles_table, traced_table),
    ]
