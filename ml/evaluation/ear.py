"""Scoring the ear pipeline: through the simulated ear, and on the real ear cycles."""

import numpy as np

from ml.evaluation import chest
from ml.evaluation.heart_cases import real_ear_cycles
from ml.evaluation.report import Cell, EvaluationJob, Table
from ml.pipelines.heart import analyze_heart


def evaluate(job: EvaluationJob) -> list[Table]:
    return [*chest.evaluate(job, "ear"), real_cycles_table(job)]


def real_cycles_table(job: EvaluationJob) -> Table:
    rows: list[list[Cell]] = []
    for name, ear_audio, chest_audio, cycle_s in real_ear_cycles(job):
        ear = analyze_heart(ear_audio, kind="ear")
        reference = analyze_heart(chest_audio, kind="chest")
        lags_ms: list[Cell] = [None, None]
        if ear.status == reference.status == "ok":
            for index, key in enumerate(("s1_s", "s2_s")):
                gaps_s = np.subtract.outer(ear.values[key], reference.values[key])
                nearest_s = gaps_s[np.arange(len(gaps_s)), np.abs(gaps_s).argmin(axis=1)]
                lags_ms[index] = round(1000 * float(np.median(nearest_s)))
        rows.append([name, ear.status, 60 / cycle_s, ear.values["heart_rate_bpm"], *lags_ms])
    columns = ["Cycle", "Status", "True rate (bpm)", "Measured rate (bpm)"]
    columns += ["S1 after the chest's (ms)", "S2 after the chest's (ms)"]
    return Table("ear_real_cycles", "Real ear cycles, each repeated for 30 s", columns, rows)
