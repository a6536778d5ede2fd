"""Scoring the ear pipeline: through the simulated ear, and on the real ear cycles."""

import numpy as np

from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets.asclepius import load_cycles
from ml.heart.evaluation import chest
from ml.heart.pipeline import analyze_heart
from signals.audio import Audio

_RATE_HZ = 2000


def evaluate(job: EvaluationJob) -> list[Table]:
    return [*chest.evaluate(job, "ear"), real_cycles_table(job)]


def real_cycles_table(job: EvaluationJob) -> Table:
    rows: list[list[Cell]] = []
    for cycle in load_cycles(job.data_dir, _RATE_HZ):
        ear = analyze_heart(Audio.mono(cycle.ear, _RATE_HZ), kind="ear")
        reference = analyze_heart(Audio.mono(cycle.chest, _RATE_HZ), kind="chest")
        lags_ms: list[Cell] = [None, None]
        if ear.status == reference.status == "ok":
            for index, key in enumerate(("s1_s", "s2_s")):
                gaps_s = np.subtract.outer(ear.values[key], reference.values[key])
                nearest_s = gaps_s[np.arange(len(gaps_s)), np.abs(gaps_s).argmin(axis=1)]
                lags_ms[index] = round(1000 * float(np.median(nearest_s)))
        rates_bpm = 60 / cycle.period_s, ear.values["heart_rate_bpm"]
        rows.append([cycle.name, ear.status, *rates_bpm, *lags_ms])
    columns = ["Cycle", "Status", "True rate (bpm)", "Measured rate (bpm)"]
    columns += ["S1 after the chest's (ms)", "S2 after the chest's (ms)"]
    return Table("ear_real_cycles", "Real ear cycles, each repeated 20 times", columns, rows)
