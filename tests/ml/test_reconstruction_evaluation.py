from pathlib import Path

from ml.core.report import EvaluationJob
from ml.datasets.records import Record
from ml.reconstruction.evaluation.tables import evaluate, murmur_table
from ml.reconstruction.evaluation.trials import Trial
from signals.pcg.similarity import Similarity


def test_murmurs_kept_and_invented_are_counted_by_route():
    verdicts = [(True, True, True), (True, True, False), (True, False, False), (True, False, False)]
    verdicts += [(False, False, True), *[(False, False, False)] * 4]
    stage = Similarity(0.9, 0, 0, 0, 0)
    trials = [
        Trial(Record("a", Path("a.wav"), str(person)), "linear ear", False, [stage], [], *verdict)
        for person, verdict in enumerate(verdicts)
    ]
    rows = {(route, name): cells[:2] for route, name, *cells in murmur_table(trials).rows}
    assert rows["linear ear", "Kept"] == [4, 0.25]
    assert rows["linear ear", "Kept, of those found in the ear"] == [2, 0.5]
    assert rows["linear ear", "Invented"] == [5, 0.2]
    assert rows["damped ear", "Kept"] == [0, None]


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
