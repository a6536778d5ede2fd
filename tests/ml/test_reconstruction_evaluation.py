from pathlib import Path

from ml.core.report import EvaluationJob
from ml.datasets.records import Record
from ml.reconstruction.evaluation.tables import evaluate, simulated_table
from ml.reconstruction.evaluation.trials import SOUNDS, Scores, Trial
from signals.pcg.similarity import Similarity


def test_murmurs_kept_and_invented_are_counted_by_route():
    verdicts = [(True, True, True), (True, True, False), (True, False, False), (True, False, False)]
    verdicts += [(False, False, True), *[(False, False, False)] * 4]
    stage = Similarity(0.9, 0, 0, 0, 0)
    trials = [
        Trial(
            Record("a", Path("a.wav"), str(person)),
            "linear ear",
            {name: Scores(stage, 0, 0, found) for name, found in zip(SOUNDS, verdict, strict=True)},
        )
        for person, verdict in enumerate(verdicts)
    ]
    table = simulated_table(trials).rows
    rows = {(route, name): cells[:2] for route, sound, name, *cells in table if sound == "Auricle"}
    assert rows["linear ear", "Kept"] == [4, 0.25]
    assert rows["linear ear", "Kept, of those found in the ear"] == [2, 0.5]
    assert rows["linear ear", "Invented"] == [5, 0.2]
    assert ("damped ear", "Kept") not in rows


def test_the_evaluation_scores_each_sound_and_draws_the_real_cycles(shared_data, tmp_path):
    tables = evaluate(EvaluationJob(shared_data, tmp_path, split="validation", limit=2))
    rows = {
        table.name: [dict(zip(table.columns, row, strict=True)) for row in table.rows]
        for table in tables
    }
    for name in ("real", "michigan"):
        match = {row["Sound"]: row["Envelope match"] for row in rows[f"reconstruction_{name}"]}
        assert match["Auricle"] > match["Raw"]
    match = {
        row["Sound"]: row["Value"]
        for row in rows["reconstruction_simulated"]
        if (row["Route"], row["Measure"]) == ("linear ear", "Envelope match")
    }
    assert match["Auricle"] > match["Raw"]
    assert (tmp_path / "reconstruction_cycles.png").read_bytes().startswith(b"\x89PNG")
