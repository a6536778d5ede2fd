"""Running the product's pipeline over labelled recordings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from tqdm import tqdm

from ml.core.committee import held_out_fold
from ml.core.outcome import Outcome
from ml.core.report import EvaluationJob
from ml.core.runtime import load_model
from ml.datasets.chest import ChestRecord, load_circor, load_physionet
from ml.datasets.noise import load_noise
from ml.datasets.simulated_ear import RATE_HZ, Route, by_route
from ml.heart.evaluation.scores import BeatCount, count_beats
from ml.heart.pipeline import analyze_heart
from ml.heart.result import HeartResult
from signals.audio import Audio, Floats
from signals.pcg.baselines import envelope_features, logistic_hsmm, shannon_detector
from signals.pcg.features import prepare
from signals.pcg.quality import Kind
from signals.simulate.distractors import SIMULATED_SOURCES, simulate_distractor

SEGMENTERS = ("Auricle", "Logistic-regression HSMM", "Shannon energy")


@dataclass(frozen=True)
class Case:
    record: ChestRecord
    ok: bool
    result: HeartResult
    beats: dict[str, BeatCount]
    """For each of `SEGMENTERS` that was run."""
    true_rate_bpm: float | None

    @property
    def person(self) -> str:
        return self.record.person


def split_records(job: EvaluationJob) -> list[ChestRecord]:
    circor = _limited(job, load_circor(job.data_dir, job.split))
    return circor + job.limited(load_physionet(job.data_dir, job.split))


def cross_validated_records(job: EvaluationJob) -> list[ChestRecord]:
    """All of CirCor, less the test people unless they are asked for."""
    records = load_circor(job.data_dir)
    return _limited(job, [each for each in records if job.split == "test" or each.split != "test"])


def murmur_records(job: EvaluationJob) -> list[ChestRecord]:
    """Every cross-validated murmur, and the people with none whom the beat network never met."""
    return [
        record
        for record in cross_validated_records(job)
        if record.murmur or (record.visit_murmur == "Absent" and record.split != "train")
    ]


def run_cases(
    records: Sequence[ChestRecord], route: Route, kind: Kind, seed: int, *, baselines: bool = False
) -> list[Case]:
    """Each record is screened by the member of the committee that never met its person."""
    shown = tqdm(records, route, mininterval=2)
    return [_case(record, route, kind, seed, baselines) for record in shown]


def no_heart_cases(job: EvaluationJob, kind: Kind) -> Iterator[tuple[str, Outcome[HeartResult]]]:
    """Each real clip alone and looped, then synthetic sounds from seeds that training never had."""
    for record in job.limited(load_noise(job.data_dir, job.split)):
        sound = record.read(RATE_HZ)
        for version in (sound, np.resize(sound[: 5 * RATE_HZ], 20 * RATE_HZ)):
            yield record.category, analyze_heart(Audio.mono(version, RATE_HZ), kind=kind)
    first_seed = 2**32 + 1000 * job.seed + 500 * (job.split == "test")
    for source in SIMULATED_SOURCES:
        for seed in job.limited(range(first_seed, first_seed + 20)):
            sound = simulate_distractor(source, duration_s=15, rate_hz=RATE_HZ, seed=seed)
            outcome = analyze_heart(Audio.mono(sound, RATE_HZ), kind=kind)
            yield f"synthetic {source.name.lower()}", outcome


def _limited(job: EvaluationJob, records: Sequence[ChestRecord]) -> list[ChestRecord]:
    visits = set(job.limited(sorted({record.visit or "" for record in records})))
    return [record for record in records if record.visit in visits]


def _case(record: ChestRecord, route: Route, kind: Kind, seed: int, baselines: bool) -> Case:
    sound, states = by_route(record, route, seed)
    with held_out_fold(record.fold):
        outcome = analyze_heart(Audio.mono(sound, RATE_HZ), kind=kind)
    found: list[tuple[Any, Any]] = [(outcome.result.s1_s or [], outcome.result.s2_s or [])]
    if baselines:
        prepared = prepare(sound, RATE_HZ)
        features = envelope_features(prepared, reverberant=kind == "ear")
        found.append(logistic_hsmm(features, load_model("springer").run(features)[0]))
        found.append(shannon_detector(prepared))
    beats = {name: count_beats(*own, states) for name, own in zip(SEGMENTERS, found, strict=False)}
    return Case(record, outcome.result.status == "ok", outcome.result, beats, _rate_bpm(states))


def _rate_bpm(states: Floats) -> float | None:
    """From the mean length of each annotated state, so that gaps do not count."""
    lengths_s = [np.diff(states[states[:, 2] == state, :2]) for state in range(1, 5)]
    if min(map(len, lengths_s)) < 3:
        return None
    return float(60 / sum(each.mean() for each in lengths_s))
