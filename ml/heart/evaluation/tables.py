"""The tables that describe a heart model."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ml.core.estimates import estimate
from ml.core.outcome import Outcome
from ml.core.report import Cell, Table
from ml.heart.evaluation.cases import SEGMENTERS, Case
from ml.heart.evaluation.scores import BeatCount, auroc, share
from ml.heart.result import HeartResult


def segmentation_table(cases: Sequence[Case], kind: str) -> Table:
    scored = [case for case in cases if case.record.subset == "circor" or case.record.good_quality]
    groups: dict[str, Callable[[Case], object]] = {
        "CirCor": lambda case: case.record.subset == "circor",
        "PhysioNet 2016": lambda case: case.record.subset != "circor",
        "With a murmur": lambda case: case.record.murmur,
        "Under 60 bpm": lambda case: (case.true_rate_bpm or 100) < 60,
        "Over 140 bpm": lambda case: (case.true_rate_bpm or 100) > 140,
    }
    rows: list[list[Cell]] = []
    for name, belongs in groups.items():
        group = [case for case in scored if belongs(case)]
        scores = [_f1(group, each) for each in SEGMENTERS]
        close = [
            abs((case.result.heart_rate_bpm or 0) - case.true_rate_bpm) <= 5
            for case in group
            if case.ok and case.true_rate_bpm
        ]
        interval = estimate(name, group, lambda some: _f1(some, SEGMENTERS[0]))[3:]
        rows.append([name, len(group), *scores, share(close), *interval])
    columns = ["Recordings", "Count", *SEGMENTERS, "Auricle's rate within 5 bpm"]
    columns += ["Auricle's F1, 95% from", "To"]
    return Table(f"{kind}_segmentation", "Beat F1, refusals counted", columns, rows)


def _f1(cases: Sequence[Case], segmenter: str) -> float | None:
    return sum((case.beats[segmenter] for case in cases), BeatCount()).f1


def quality_table(
    cases: Sequence[Case], noise: Iterable[tuple[str, Outcome[HeartResult]]], kind: str
) -> Table:
    groups: dict[str, list[bool]] = defaultdict(list)
    for case in cases:
        source = "CirCor" if case.record.subset == "circor" else "PhysioNet 2016"
        groups[f"{source}, {'good' if case.record.good_quality else 'poor'}"].append(not case.ok)
    for category, outcome in noise:
        groups[f"No heart: {category}"].append(outcome.result.status != "ok")
        if not category.startswith("synthetic"):
            groups["No heart, all real sounds"].append(outcome.result.status != "ok")
    rows: list[list[Cell]] = [[name, len(g), share(g)] for name, g in sorted(groups.items())]
    return Table(f"{kind}_quality", "Refusals", ["Recordings", "Count", "Refused"], rows)


def abnormal_scores(
    cases: Sequence[Case], key: str, subsets: str = "abcdef"
) -> tuple[list[bool], list[float | None]]:
    own = [case for case in cases if case.record.subset in list(subsets)]
    holders = [case.result.baselines if "cairdio" in key else case.result for case in own]
    return [bool(case.record.abnormal) for case in own], [
        getattr(each, key, None) for each in holders
    ]


def abnormal_table(cases: Sequence[Case], kind: str) -> Table:
    """A recording with no score is left out, except from the last column, where it is wrong."""
    lines = [
        ("Auricle", "abnormal_probability", 0.5, sets) for sets in ("abcdef", "abcdf", *"abcdef")
    ]
    if kind == "chest":
        for sets in ("abcdef", "abcdf"):
            lines.append(("Cairdio classifier", "cairdio_abnormal_probability", 0.5, sets))
    lines.append(("Cairdio autoencoder", "anomaly_score", 1.0, "abcdef"))
    rows: list[list[Cell]] = []
    for model, key, threshold, sets in lines:
        labels, given = abnormal_scores(cases, key, sets)
        truth, score = np.array(labels, dtype=bool), np.array(given, dtype=float)
        scored = ~np.isnan(score)
        right = scored & ((score >= threshold) == truth)
        rows.append(
            [
                *(model, sets, int(truth.sum()), int((~truth).sum()), int((~scored).sum())),
                *(share(right[scored & truth]), share(right[scored & ~truth])),
                *(share(right[scored]), auroc(truth[scored], score[scored])),
                *(_balanced(right[scored], truth[scored]), _balanced(right, truth)),
            ]
        )
    columns = ["Model", "Sets", "Abnormal", "Normal", "No score", "Sensitivity", "Specificity"]
    columns += ["Accuracy", "AUROC", "Balanced accuracy", "With no score as wrong"]
    return Table(f"{kind}_abnormal", "Abnormal hearts in PhysioNet 2016", columns, rows)


def _balanced(right: np.ndarray, truth: np.ndarray) -> float | None:
    both = truth.any() and not truth.all()
    return float(right[truth].mean() + right[~truth].mean()) / 2 if both else None
