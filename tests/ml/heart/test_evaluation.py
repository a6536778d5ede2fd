from pathlib import Path

from ml.datasets.chest import ChestRecord
from ml.heart.evaluation.cases import Case
from ml.heart.evaluation.murmurs import adult_table
from ml.heart.result import HeartResult
from ml.heart.wording import NO_HEART


def test_only_healthy_adults_count_and_a_refusal_is_neither_alarm_nor_clearing():
    given = [(False, answer) for answer in ("present", "absent", "absent", "unknown", None)]
    given += [(True, "present"), (None, "present")]
    cases = []
    for n, (abnormal, answer) in enumerate(given):
        labels = {"subset": "a", "states_path": None, "good_quality": True, "abnormal": abnormal}
        record = ChestRecord(str(n), Path("a.wav"), str(n), **labels)
        result = HeartResult(status="ok", message=NO_HEART, murmur=answer)
        cases.append(Case(record, answer is not None, result, {}, None))
    assert [row[:4] for row in adult_table({"linear ear": cases}, "ear").rows] == [
        ["linear ear", "Healthy alarmed", 5, 0.2],
        ["linear ear", "Healthy cleared", 5, 0.4],
    ]
