from pathlib import Path

from ml.core.report import EvaluationJob
from ml.datasets.records import Record
from ml.reconstruction.evaluation.tables import evaluate, murmur_table
from ml.reconstruction.evaluation.trials import Trial


def test_a_refused_reconstruction_loses_its_murmur():
    record = Record("a", Path("a.wav"), "p")
    verdicts = [(True, True), (True, False), (True, None), (True, None)]
    verdicts += [(False, True), *[(False, False)] * 4]
    trials = [Trial(record, False, True, [], [], *verdict) for verdict in verdicts]
    rows = {name: cells for name, *cells in murmur_table(trials).rows}
    assert rows["All"] == rows["Murmur band audible"] == [4, 0.25, 5, 0.2, 2]
    assert rows["Murmur cannot be judged"] == [0, None, 0, None, 0]


def test_the_evaluation_scores_each_stage_and_draws_the_real_cycles(shared_data, tmp_path):
    tables = evaluate(EvaluationJob(shared_data, tmp_path, split="validation", limit=2))
    rows = {
        table.name: [dict(zip(table.columns, row, strict=True)) for row in table.rows]
        for table in tables
    }
    for name in ("real", "simulated", "michigan"):
        row = rows[f"reconstruction_{name}"][0]
        assert row["Stage two match"] > row["Raw match"]
    assert all(row["Largest difference, % of peak"] < 2 for row in rows["reconstruction_live"])
    assert (tmp_path / "reconstruction_cycles.png").read_bytes().startswith(b"\x89PNG")
