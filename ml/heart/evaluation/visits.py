"""Scoring one answer for each of CirCor's visits, as `auricle analyze --together` gives it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ml.core.committee import held_out_fold
from ml.core.estimates import COLUMNS, estimate, estimate_share
from ml.core.report import Cell, Table
from ml.datasets.chest import ChestRecord
from ml.heart.evaluation.cases import Case
from ml.heart.evaluation.scores import auroc, weighted_accuracy
from ml.heart.examination import HeartExamination, examine
from ml.heart.result import HeartResult


@dataclass(frozen=True)
class Visit:
    person: str
    fold: int
    split: str
    truth: str
    records: tuple[ChestRecord, ...]
    results: tuple[HeartResult, ...]

    @property
    def grade(self) -> int | None:
        return max(filter(None, (record.murmur_grade for record in self.records)), default=None)

    @cached_property
    def examination(self) -> HeartExamination:
        with held_out_fold(self.fold):
            return examine(self.results)

    @property
    def call(self) -> str:
        return (self.examination.murmur or "unknown").title()


def visits_of(cases: Sequence[Case]) -> list[Visit]:
    groups = defaultdict(list)
    for case in cases:
        if (record := case.record).visit_murmur:
            key = record.person, record.fold, record.split, record.visit_murmur
            groups[key, record.visit].append((record, replace(case.result, kind="chest")))
    return [Visit(*key, *zip(*own, strict=True)) for (key, _), own in groups.items()]


def patient_table(cases: Sequence[Case], split: str) -> Table:
    visits = visits_of(cases)
    placed = [replace(visit, results=tuple(_placed(visit))) for visit in visits]
    groups = {
        "Cross-validated": placed,
        "Cross-validated, no place given": visits,
        split.title(): [visit for visit in placed if visit.split == split],
    }
    rows = [[people, *row] for people, own in groups.items() for row in _rows(own)]
    return Table("chest_murmur", "Murmurs in CirCor, by patient", ["People", *COLUMNS], rows)


def _placed(visit: Visit) -> list[HeartResult]:
    pairs = zip(visit.records, visit.results, strict=True)
    return [replace(result, place=record.place) for record, result in pairs]


def _rows(visits: Sequence[Visit]) -> list[list[Cell]]:
    def called(truth: str, call: str) -> list[Cell]:
        own = [visit for visit in visits if visit.truth == truth]
        return estimate_share(f"{truth} called {call}", own, lambda visit: visit.call == call)

    healthy = [visit for visit in visits if visit.truth == "Absent"]
    found = [visit for visit in visits if visit.truth == visit.call == "Present"]
    return [
        estimate("Weighted accuracy", visits, _accuracy),
        estimate("AUROC, Present against the rest", visits, _ranking),
        *(called(truth, truth) for truth in ("Present", "Unknown", "Absent")),
        called("Present", "Absent"),
        called("Absent", "Present"),
        estimate("Grade", [v for v in visits if v.truth == "Absent" or v.grade], _grading),
        estimate_share("Loudest place", found, _is_loudest),
        estimate_share(
            "Healthy given possible_af", healthy, lambda v: v.examination.rhythm == "possible_af"
        ),
    ]


def _accuracy(visits: Sequence[Visit]) -> float:
    return weighted_accuracy([each.truth for each in visits], [each.call for each in visits])


def _ranking(visits: Sequence[Visit]) -> float | None:
    scores = [each.examination.murmur_probability or 0 for each in visits]
    return auroc([each.truth == "Present" for each in visits], scores)


def _grading(visits: Sequence[Visit]) -> float | None:
    """Return the mean share that is right, over the healthy, grades I and II, and grade III."""
    right: dict[str | None, list[bool]] = defaultdict(list)
    for visit in visits:
        grade = None if not visit.grade else "loud" if visit.grade >= 3 else "soft"
        right[grade].append(visit.examination.murmur_grade == grade)
    return float(np.mean([np.mean(own) for own in right.values()])) if len(right) == 3 else None


def _is_loudest(visit: Visit) -> bool:
    return visit.records[visit.examination.loudest_recording or 0].is_loudest_site
