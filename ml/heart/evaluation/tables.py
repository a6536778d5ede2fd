"""The tables that describe a heart model."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ml.core.outcome import Outcome
from ml.core.report import Cell, Table
from ml.heart.evaluation.cases import SEGMENTERS, Case
from ml.heart.evaluation.scores import BeatCount, auroc, murmur_call, share, weighted_accuracy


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
        scores = [sum((case.beats[each] for case in group), BeatCount()).f1 for each in SEGMENTERS]
        close = [
            abs(case.values["heart_rate_bpm"] - case.true_rate_bpm) <= 5
            for case in group
            if case.ok and case.true_rate_bpm
        ]
        rows.append([name, len(group), *scores, share(close)])
    columns = ["Recordings", "Count", *SEGMENTERS, "Auricle's rate within 5 bpm"]
    return Table(f"{kind}_segmentation", "Beat F1, refusals counted", columns, rows)


def quality_table(cases: Sequence[Case], noise: Iterable[tuple[str, Outcome]], kind: str) -> Table:
    groups: dict[str, list[bool]] = defaultdict(list)
    for case in cases:
        source = "CirCor" if case.record.subset == "circor" else "PhysioNet 2016"
        groups[f"{source}, {'good' if case.record.good_quality else 'poor'}"].append(not case.ok)
    for category, outcome in noise:
        groups[f"No heart: {category}"].append(outcome.status != "ok")
        if not category.startswith("synthetic"):
            groups["No heart, all real sounds"].append(outcome.status != "ok")
    rows: list[list[Cell]] = [[name, len(g), share(g)] for name, g in sorted(groups.items())]
    return Table(f"{kind}_quality", "Refusals", ["Recordings", "Count", "Refused"], rows)


def murmur_patients(cases: Sequence[Case]) -> list[tuple[str, list[float | None]]]:
    """Each CirCor visit's label and its recordings' probabilities, None where there is none."""
    visits = defaultdict(list)
    for case in cases:
        if case.record.visit_murmur:
            key = (case.record.visit, case.record.visit_murmur)
            visits[key].append(case.values.get("murmur_probability"))
    return [(label, probabilities) for (_, label), probabilities in visits.items()]


def murmur_scores(cases: Sequence[Case]) -> tuple[list[bool], list[float]]:
    """Present or not, and the highest probability, for each visit. No probability counts as 0."""
    patients = murmur_patients(cases)
    return (
        [label == "Present" for label, _ in patients],
        [max(p or 0.0 for p in probabilities) for _, probabilities in patients],
    )


def murmur_table(cases: Sequence[Case], kind: str) -> Table:
    patients = murmur_patients(cases)
    truth = np.array([label for label, _ in patients])
    calls = np.array([murmur_call(probabilities) for _, probabilities in patients])
    present, highest = (np.array(column) for column in murmur_scores(cases))
    known = truth != "Unknown"
    draws = np.random.default_rng(0).integers(len(truth), size=(500, len(truth)))
    spread = [weighted_accuracy(truth[draw].tolist(), calls[draw].tolist()) for draw in draws]
    timed = [
        case.values["murmur_timing"] == case.record.murmur_timing
        for case in cases
        if case.record.murmur_timing and case.values.get("murmur_timing")
    ]
    judged = [case.values.get("murmur_probability") is not None for case in cases if case.ok]
    rows: list[list[Cell]] = [
        ["Weighted accuracy", len(truth), weighted_accuracy(truth.tolist(), calls.tolist())],
        ["Its standard error, by bootstrap", len(truth), float(np.std(spread))],
        ["AUROC, Present against the rest", len(truth), auroc(present, highest)],
        ["AUROC, Present against Absent", int(known.sum()), auroc(present[known], highest[known])],
        *(
            [
                f"{label} called {label}",
                int(np.sum(truth == label)),
                share(calls[truth == label] == label),
            ]
            for label in ("Present", "Unknown", "Absent")
        ),
        ["Timing right, of the murmur recordings found", len(timed), share(timed)],
        ["Usable recordings in which a murmur could be judged", len(judged), share(judged)],
    ]
    return Table(
        f"{kind}_murmur", "Murmurs in CirCor, by patient", ["Score", "Count", "Value"], rows
    )


def abnormal_scores(
    cases: Sequence[Case], key: str, subsets: str = "abcdef"
) -> tuple[list[bool], list[float | None]]:
    own = [case for case in cases if case.record.subset in list(subsets)]
    values = [case.values | case.values.get("baselines", {}) for case in own]
    return [bool(case.record.abnormal) for case in own], [each.get(key) for each in values]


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
