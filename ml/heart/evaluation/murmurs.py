"""The tables of murmurs found, missed and falsely alarmed."""

from collections.abc import Mapping, Sequence

import numpy as np

from ml.core.estimates import COLUMNS, estimate, estimate_share
from ml.core.report import Cell, Table
from ml.heart.evaluation.cases import Case


def recording_table(routes: Mapping[str, Sequence[Case]], kind: str, split: str) -> Table:
    rows = [
        [route, people, *row]
        for route, cases in routes.items()
        for people, own in _by_people(cases, split).items()
        for row in _recording_rows(own)
        if row[1]
    ]
    title = "Murmurs in CirCor, by recording"
    return Table(f"{kind}_murmur_recordings", title, ["Route", "People", *COLUMNS], rows)


def adult_table(routes: Mapping[str, Sequence[Case]], kind: str) -> Table:
    """CirCor holds children, and most patients are not."""
    rows: list[list[Cell]] = []
    for route, cases in routes.items():
        healthy = [case for case in cases if case.record.abnormal is False]
        rows += [[route, *row] for row in _healthy_rows(healthy)]
    title = "Healthy adults in PhysioNet 2016, by recording"
    return Table(f"{kind}_healthy_adults", title, ["Route", *COLUMNS], rows)


def found_at_95(cases: Sequence[Case]) -> float | None:
    """The share of murmurs that outscore 95% of the recordings of people with none."""
    murmurs = [_score(case) for case in cases if case.record.murmur]
    healthy = [_score(case) for case in cases if case.record.visit_murmur == "Absent"]
    return float(np.mean(murmurs > np.quantile(healthy, 0.95))) if murmurs and healthy else None


def _recording_rows(cases: Sequence[Case]) -> list[list[Cell]]:
    murmurs = [case for case in cases if case.record.murmur]
    healthy = [case for case in cases if case.record.visit_murmur == "Absent"]
    found = [case for case in murmurs if _answer(case) == "present" and case.record.murmur_timing]
    return [
        estimate_share("Murmurs found", murmurs, lambda case: _answer(case) == "present"),
        estimate_share("Murmurs called absent", murmurs, lambda case: _answer(case) == "absent"),
        *_healthy_rows(healthy),
        estimate_share(
            "Grade III told that there is no loud murmur",
            [case for case in murmurs if case.record.murmur_grade == 3],
            lambda case: case.result.phase("systole").loud_murmur_ruled_out,
        ),
        estimate_share(
            "Healthy told that there is no loud systolic murmur",
            healthy,
            lambda case: case.result.phase("systole").loud_murmur_ruled_out,
        ),
        estimate("Found at 95% specificity", murmurs + healthy if healthy else [], found_at_95),
        estimate_share("Healthy with a gallop, click or split named", healthy, _has_brief_sound),
        estimate_share(
            "Found, and its timing named", found, lambda case: case.result.murmur_timing
        ),
        estimate_share(
            "Named timing is the annotator's",
            [case for case in found if case.result.murmur_timing],
            lambda case: case.result.murmur_timing == case.record.murmur_timing,
        ),
    ]


def _healthy_rows(healthy: Sequence[Case]) -> list[list[Cell]]:
    return [
        estimate_share("Healthy alarmed", healthy, lambda case: _answer(case) == "present"),
        estimate_share("Healthy cleared", healthy, lambda case: _answer(case) == "absent"),
    ]


def _by_people(cases: Sequence[Case], split: str) -> dict[str, Sequence[Case]]:
    return {"Cross-validated": cases, split.title(): [c for c in cases if c.record.split == split]}


def _has_brief_sound(case: Case) -> bool:
    return any(not name.endswith("murmur") for name in case.result.findings or ())


def _answer(case: Case) -> str:
    return case.result.murmur or "unknown"


def _score(case: Case) -> float:
    return case.result.murmur_probability or 0.0
