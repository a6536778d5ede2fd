"""Scoring pauses, spells and the ends of the range of rates, and their false alarms."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from tqdm import tqdm

from ml.core.estimates import COLUMNS, estimate_share
from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets.chest import ChestRecord
from ml.heart.evaluation import rhythm_scenes as scenes
from ml.heart.evaluation.cases import split_records
from ml.heart.live import read_live
from ml.heart.pipeline import analyze_heart
from ml.heart.pooling import pooled_rhythm
from ml.heart.result import HeartResult
from signals.audio import Audio
from signals.pcg.quality import Kind
from signals.simulate.check_channels import RATE_HZ

_LIVE = slice(8 * RATE_HZ, 14 * RATE_HZ)


@dataclass(frozen=True)
class SceneTrial:
    person: str
    """Whose heart sounds it is made of."""
    pasted: bool
    scene: scenes.Scene
    result: HeartResult
    live_bpm: float | None

    def counts(self, rate_bpm: float | None) -> bool:
        """Say whether a rate is within 8 bpm, and a tenth, of the true one."""
        true_bpm = self.scene.rate_bpm
        return abs((rate_bpm or 0) - true_bpm) <= min(8, true_bpm / 10)

    def miscounts(self, rate_bpm: float | None) -> bool:
        return rate_bpm is not None and not self.counts(rate_bpm)


def has_pause_of(result: HeartResult, length_s: float) -> bool:
    return any(abs(each.duration_s - length_s) <= 0.3 for each in result.pauses or ())


def _is_timed_spell(trial: SceneTrial) -> bool:
    rates_bpm = (each.heart_rate_bpm for each in trial.result.episodes or ())
    return any(abs(rate_bpm - trial.scene.rate_bpm) <= 10 for rate_bpm in rates_bpm)


def _is_alarmed(trial: SceneTrial) -> bool:
    result = trial.result
    uneven = result.rhythm in ("ectopic", "possible_af") or "irregular" in (
        result.rhythm_flags or ()
    )
    return bool(uneven or result.episodes or result.pauses)


Scores = Mapping[str, Callable[[SceneTrial], object]]
_REGULAR: Scores = {"called regular": lambda trial: trial.result.rhythm == "regular"}
_REFUSED: Scores = {"refused": lambda trial: trial.result.status != "ok"}
_POSSIBLE: Scores = {"a possible pause": lambda trial: trial.result.possible_pauses}
_RATES: Scores = {
    "counted": lambda trial: trial.counts(trial.result.heart_rate_bpm),
    "miscounted": lambda trial: trial.miscounts(trial.result.heart_rate_bpm),
    "too fast to count": lambda trial: trial.result.is_too_fast,
    "counted live": lambda trial: trial.counts(trial.live_bpm),
    "miscounted live": lambda trial: trial.miscounts(trial.live_bpm),
}
_SCENES: Sequence[tuple[str, Callable[[np.random.Generator], scenes.Scene], int, Scores]] = (
    (
        *("Pause of 3 to 8 s", scenes.pause, 120),
        {
            "timed": lambda trial: has_pause_of(trial.result, np.ptp(trial.scene.span_s)),
            **_POSSIBLE,
            **_REFUSED,
            **_REGULAR,
        },
    ),
    (
        *("Lost contact", scenes.lost_contact, 120),
        {"taken for a pause": lambda trial: trial.result.pauses, **_POSSIBLE},
    ),
    ("Spell", scenes.spell, 120, {"timed": _is_timed_spell, **_REFUSED, **_REGULAR}),
    ("Breathing", scenes.breathing, 80, {"taken for an arrhythmia": _is_alarmed, **_REGULAR}),
    ("20 to 35 bpm", scenes.steady(20, 35), 40, _RATES),
    ("90 to 165 bpm", scenes.steady(90, 165), 40, _RATES),
    ("165 to 250 bpm", scenes.steady(165, 250), 120, _RATES),
    ("250 to 300 bpm", scenes.steady(250, 300), 40, _RATES),
)


def scene_table(job: EvaluationJob, voices: Sequence[ChestRecord]) -> Table:
    """Score each scene, half at the chest and half through the linear ear, by both simulators."""
    rows: list[list[Cell]] = []
    for name, make, count, scores in _SCENES:
        trials = []
        for number in tqdm(range(min(count, job.limit or count)), name, mininterval=2):
            rng = np.random.default_rng([job.seed, zlib.crc32(name.encode()), number])
            voice, pasted = voices[int(rng.integers(len(voices)))], number % 4 >= 2
            kind: Kind = "ear" if number % 2 else "chest"
            scene, sound = scenes.render(make(rng), voice, kind, rng, pasted=pasted)
            result = analyze_heart(Audio.mono(sound, RATE_HZ), kind=kind).result
            live = scores is _RATES and read_live(Audio.mono(sound[_LIVE], RATE_HZ), kind=kind)
            live_bpm = live.heart_rate_bpm if live else None
            trials.append(SceneTrial(voice.person, pasted, scene, result, live_bpm))
        groups = {
            "Both": trials,
            "Pasted": [each for each in trials if each.pasted],
            "Retimed": [each for each in trials if not each.pasted],
        }
        rows += [
            [simulator, *estimate_share(f"{name}: {score}", own, hit)]
            for score, hit in scores.items()
            for simulator, own in groups.items()
        ]
    return Table("rhythm_scenes", "Made-up scenes", ["Simulator", *COLUMNS], rows)


@dataclass(frozen=True)
class _Heard:
    person: str
    results: Sequence[HeartResult]

    @cached_property
    def rhythm(self) -> str:
        return pooled_rhythm(self.results).rhythm


def real_recordings_table(job: EvaluationJob) -> Table:
    """Count the alarms in real chest recordings, whose rhythm nobody has labelled."""
    recordings, visits = [], defaultdict(list)
    for record in tqdm(split_records(job), "Real recordings", mininterval=2):
        result = analyze_heart(Audio.mono(record.read(RATE_HZ), RATE_HZ), kind="chest").result
        recordings.append(_Heard(record.person, [result]))
        if record.visit_murmur == "Absent":
            visits[record.person, record.visit].append(result)
    children = [_Heard(person, results) for (person, _), results in visits.items()]

    def given(
        name: str, items: Sequence[_Heard], hit: Callable[[HeartResult], object]
    ) -> list[Cell]:
        return estimate_share(name, items, lambda heard: any(map(hit, heard.results)))

    def pooled(name: str) -> list[Cell]:
        return estimate_share(
            f"Children with no murmur, pooled: {name}",
            children,
            lambda heard: heard.rhythm == name,
        )

    rows = [
        given("Recordings: a pause", recordings, lambda result: result.pauses),
        given("Recordings: a possible pause", recordings, lambda result: result.possible_pauses),
        given("Recordings: an episode", recordings, lambda result: result.episodes),
        given("Recordings: too fast to count", recordings, lambda result: result.is_too_fast),
        given(
            "Children with no murmur, at any place: possible_af",
            children,
            lambda result: result.rhythm == "possible_af",
        ),
        *map(pooled, ("possible_af", "ectopic", "regular")),
    ]
    return Table("rhythm_real", "Alarms in real chest recordings", COLUMNS, rows)
