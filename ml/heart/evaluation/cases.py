"""Running the product's pipeline over labelled recordings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from tqdm import tqdm

from ml.core.outcome import Outcome
from ml.core.report import EvaluationJob
from ml.core.runtime import load_model
from ml.datasets.chest import ChestRecord, load_circor, load_physionet
from ml.datasets.noise import load_noise
from ml.datasets.simulated_ear import through_ear
from ml.heart.evaluation.scores import BeatCount, count_beats
from ml.heart.pipeline import analyze_heart
from signals.audio import Audio, Floats
from signals.pcg.baselines import envelope_features, logistic_hsmm, shannon_detector
from signals.pcg.features import prepare
from signals.pcg.quality import Kind
from signals.simulate.distractors import SIMULATED_SOURCES, simulate_distractor

SEGMENTERS = ("Auricle", "Logistic-regression HSMM", "Shannon energy")
_RATE_HZ = 2000


@dataclass(frozen=True)
class Case:
    record: ChestRecord
    ok: bool
    values: dict[str, Any]
    beats: dict[str, BeatCount]
    """For each of `SEGMENTERS`."""
    true_rate_bpm: float | None


def heart_cases(job: EvaluationJob, kind: Kind) -> list[Case]:
    """Every record of the split; for the ear, through a simulated one."""
    circor = load_circor(job.data_dir, job.split)
    visits = set(job.limited(sorted({record.visit or "" for record in circor})))
    records = [record for record in circor if record.visit in visits]
    records += job.limited(load_physionet(job.data_dir, job.split))
    return [_case(record, kind, job.seed) for record in tqdm(records, kind, mininterval=2)]


def no_heart_cases(job: EvaluationJob, kind: Kind) -> Iterator[tuple[str, Outcome]]:
    """Each real clip alone and looped, then synthetic sounds from seeds that training never had."""
    for record in job.limited(load_noise(job.data_dir, job.split)):
        sound = record.read(_RATE_HZ)
        for version in (sound, np.resize(sound[: 5 * _RATE_HZ], 20 * _RATE_HZ)):
            yield record.category, analyze_heart(Audio.mono(version, _RATE_HZ), kind=kind)
    first_seed = 2**32 + 1000 * job.seed + 500 * (job.split == "test")
    for source in SIMULATED_SOURCES:
        for seed in job.limited(range(first_seed, first_seed + 20)):
            sound = simulate_distractor(source, duration_s=15, rate_hz=_RATE_HZ, seed=seed)
            outcome = analyze_heart(Audio.mono(sound, _RATE_HZ), kind=kind)
            yield f"synthetic {source.name.lower()}", outcome


def _case(record: ChestRecord, kind: Kind, seed: int) -> Case:
    if kind == "ear":
        sound, states = through_ear(record, _RATE_HZ, seed)
    else:
        sound, states = record.read(_RATE_HZ), record.states()
    outcome = analyze_heart(Audio.mono(sound, _RATE_HZ), kind=kind)
    prepared = prepare(sound, _RATE_HZ)
    features = envelope_features(prepared, reverberant=kind == "ear")
    found = (
        (outcome.values.get("s1_s") or [], outcome.values.get("s2_s") or []),
        logistic_hsmm(features, load_model("springer").run(features)[0]),
        shannon_detector(prepared),
    )
    beats = {
        name: count_beats(s1_s, s2_s, states)
        for name, (s1_s, s2_s) in zip(SEGMENTERS, found, strict=True)
    }
    return Case(record, outcome.status == "ok", dict(outcome.values), beats, _rate_bpm(states))


def _rate_bpm(states: Floats) -> float | None:
    """From the mean length of each annotated state, so that gaps do not count."""
    lengths_s = [np.diff(states[states[:, 2] == state, :2]) for state in range(1, 5)]
    if min(map(len, lengths_s)) < 3:
        return None
    return float(60 / sum(each.mean() for each in lengths_s))
