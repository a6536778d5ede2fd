"""Motion removal: real chest recordings, through a simulated ear, under simulated footsteps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from ml.core.outcome import Outcome
from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets.chest import ChestRecord, load_chest
from ml.heart.evaluation.scores import BeatCount, annotated_centres, count_beats
from ml.heart.pipeline import analyze_heart
from ml.heart.result import HeartResult
from signals.audio import Audio, Floats
from signals.ear.periodic import remove_aperiodic
from signals.pcg.rhythm import measure_rhythm
from signals.simulate.ear_channel import EarChannel, simulate_ear
from signals.simulate.ear_noise import EarNoise
from signals.simulate.footsteps import simulate_two_ears

_RATE_HZ = 1000
_RECORDINGS = 60
_SHORTEST_S, _LONGEST_S = 10, 30
_UNDER_50_HZ = signal.butter(4, 50, fs=_RATE_HZ, output="sos")

# Every method but the first hands the pipeline one channel, which turns its own removal off.
_METHODS: dict[str, Callable[[Floats], Floats]] = {
    "Auricle": lambda ears: ears,
    "One ear as heard": lambda ears: ears[:1],
    "Periodic demixing and LMS alone": lambda ears: remove_aperiodic(ears, rate_hz=_RATE_HZ)[:1],
    "Left minus right": lambda ears: ears[:1] - ears[1:],
    "Under 50 Hz": lambda ears: signal.sosfiltfilt(_UNDER_50_HZ, ears[:1]),
}
# A name, the simulator's settings, and how many of the methods are tried.
_CONDITIONS: list[tuple[str, dict[str, float], int]] = [
    ("At rest", {}, 2),
    ("Steady walk", {"steps_ratio": 4}, len(_METHODS)),
    ("Uneven steps", {"steps_ratio": 4, "step_jitter": 0.3}, 1),
    ("Feet differ by 20%", {"steps_ratio": 4, "feet_differ": 0.2}, 1),
    ("Each foot 4 dB fainter in the far ear", {"steps_ratio": 4, "far_foot_db": 4}, 1),
    ("Steps that drown the heart", {"steps_ratio": 1000, "noise_db": -20}, 1),
]


@dataclass(frozen=True, eq=False)
class Case:
    heart: Floats
    states: Floats
    """The chest's annotation, moved to the ear's time."""


def motion_table(job: EvaluationJob) -> Table:
    cases = list(load_cases(job))
    rows: list[list[Cell]] = []
    at_rest: list[Outcome[HeartResult]] = []
    for condition, settings, methods in _CONDITIONS:
        recordings = [
            simulate_two_ears(case.heart, rate_hz=_RATE_HZ, seed=job.seed + index, **settings)
            for index, case in enumerate(cases)
        ]
        for name, method in list(_METHODS.items())[:methods]:
            outcomes = [
                analyze_heart(Audio(method(each.samples).astype(np.float32), _RATE_HZ), kind="ear")
                for each in recordings
            ]
            at_rest = at_rest or outcomes
            rows.append([condition, name, *_score(outcomes, cases), _changed(outcomes, at_rest)])
    columns = ["Condition", "Method", "Beat F1", "Systole (ms)", "Diastole (ms)", "SDNN (ms)"]
    title = f"Motion removal: {len(cases)} recordings. Errors are medians over those not refused"
    columns += ["Refused", "Rate over 10% wrong", "Murmur call changed from rest"]
    return Table("motion", title, columns, rows)


def load_cases(job: EvaluationJob) -> Iterator[Case]:
    """The longest unbroken annotated stretch of good recordings, each through a random channel."""
    stretches = [
        (record, states)
        for record in load_chest(job.data_dir, job.split)
        if record.good_quality and len(states := _longest_stretch(record))
        if states[-1, 1] - states[0, 0] >= _SHORTEST_S
    ]
    limited = replace(job, limit=min(job.limit or _RECORDINGS, _RECORDINGS)).limited(stretches)
    for index, (record, states) in enumerate(limited):
        first, last = (round(time_s * _RATE_HZ) for time_s in (states[0, 0], states[-1, 1]))
        states = states - [states[0, 0], states[0, 0], 0]
        rng = np.random.default_rng([job.seed, index])
        channel = replace(EarChannel.random(rng), noise=EarNoise(200, 200), clip_at=1.0)
        s1_s, s2_s = annotated_centres(states)
        chest = record.read(_RATE_HZ)[first:last]
        heart = simulate_ear(chest, _RATE_HZ, channel, rng, s1_s=s1_s, s2_s=s2_s)
        yield Case(heart, states + np.array([channel.delay_s, channel.delay_s, 0]))


def _longest_stretch(record: ChestRecord) -> Floats:
    states = record.states()
    stretch = max(
        np.split(states, np.flatnonzero(states[1:, 0] > states[:-1, 1] + 0.02) + 1), key=len
    )
    return stretch[stretch[:, 1] <= stretch[:1, 0] + _LONGEST_S]


def _true_values(states: Floats) -> dict[str, float | None]:
    s1_s, s2_s = annotated_centres(states)
    following = np.minimum(np.searchsorted(s2_s, s1_s[:-1]), len(s2_s) - 1)
    rhythm = measure_rhythm(np.column_stack([s1_s[:-1], s1_s[1:]]))
    systole_ms = 1000 * float(np.median(s2_s[following] - s1_s[:-1]))
    return {
        "heart_rate_bpm": rhythm.heart_rate_bpm,
        "systole_ms": systole_ms,
        "diastole_ms": 60_000 / rhythm.heart_rate_bpm - systole_ms,
        "sdnn_ms": rhythm.sdnn_ms,
    }


def _changed(outcomes: list[Outcome[HeartResult]], at_rest: list[Outcome[HeartResult]]) -> str:
    pairs = [
        [outcome.result.murmur_probability for outcome in pair]
        for pair in zip(outcomes, at_rest, strict=True)
    ]
    changed = [(a >= 0.5) != (b >= 0.5) for a, b in pairs if a is not None and b is not None]
    return f"{sum(changed)} of {len(changed)}"


def _score(outcomes: list[Outcome[HeartResult]], cases: list[Case]) -> list[Cell]:
    beats, wrong = BeatCount(), 0
    errors: dict[str, list[float]] = {"systole_ms": [], "diastole_ms": [], "sdnn_ms": []}
    for outcome, case in zip(outcomes, cases, strict=True):
        result, truth = outcome.result, _true_values(case.states)
        beats += count_beats(result.s1_s or [], result.s2_s or [], case.states)
        if outcome.result.status != "ok":
            continue
        wrong += abs((result.heart_rate_bpm or 0) / (truth["heart_rate_bpm"] or 1) - 1) > 0.1
        for key, found in errors.items():
            if getattr(result, key) is not None and truth[key] is not None:
                found.append(abs(getattr(result, key) - truth[key]))
    medians = [float(np.median(found)) if found else None for found in errors.values()]
    return [beats.f1, *medians, sum(outcome.result.status != "ok" for outcome in outcomes), wrong]
