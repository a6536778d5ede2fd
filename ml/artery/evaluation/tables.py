"""How well the artery pipeline does, on sonar rendered from people left out of training.

The pulses are real and everything else is simulated, so none of this is accuracy on people.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from tqdm import tqdm

from ml.artery.bodies import PATH_LENGTH_M, PWV_RANGE_M_S, People
from ml.artery.evaluation.figures import mean, share
from ml.artery.evaluation.hard import hard_tables
from ml.artery.pipeline import analyze_artery
from ml.artery.quality import pulse_probability
from ml.artery.sonar import CASES, PULSE_CASES, case_windows, room_sound
from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets.noise import load_noise
from ml.datasets.pressure import PRESSURE_RATE_HZ, Pulse, load_pulses
from ml.datasets.records import DatasetError
from signals.audio import Audio
from signals.simulate.sonar import Scene, random_scene, render_sonar

_PRESSURE_S = 16.0
_PER_CONDITION = 30

Change = Callable[[Scene], Scene]


def _set(**fields: float) -> Change:
    return lambda scene: replace(scene, **fields)  # type: ignore[arg-type]


def _pulse_size(um: float) -> Change:
    return lambda scene: scene.with_pulses(um, um)


CONDITIONS: dict[str, Change] = {
    **{f"noise {db} dBFS": _set(noise_dbfs=db) for db in (-70, -55, -45, -35)},
    **{f"clock offset {ppm} ppm": _set(clock_offset_ppm=ppm) for ppm in (0, 20, 100)},
    **{f"pulse {um} µm": _pulse_size(um) for um in (500, 200, 100, 50)},
    "3 dropped blocks": _set(dropped_blocks=3),
    "2 movements": _set(movements=2),
    "speech": _set(),
}
REFUSALS: dict[str, Change] = {
    "wrist off its artery": lambda scene: scene.off_artery(far=True),
    "neck off its artery": lambda scene: scene.off_artery(near=True),
    "both off": lambda scene: scene.off_artery(far=True, near=True),
    "neck off, with movement": lambda scene: replace(scene.off_artery(near=True), movements=4),
    "neck off, with crosstalk": lambda scene: replace(scene.off_artery(near=True), crosstalk=0.3),
    "mono output": _set(crosstalk=1),
    "sides swapped": lambda scene: replace(
        scene,
        far=replace(scene.far, tone_hz=scene.near.tone_hz),
        near=replace(scene.near, tone_hz=scene.far.tone_hz),
    ),
}


@dataclass(frozen=True)
class Trial:
    """One analysis beside its truth. An error is None where there was no answer."""

    pulse: Pulse
    pwv_error_m_s: float | None
    covered: bool
    aix_percent: float | None
    rate_error_bpm: float | None


def evaluate(job: EvaluationJob) -> list[Table]:
    pulses = job.limited(load_pulses(job.data_dir, job.split, duration_s=_PRESSURE_S))
    if not pulses:
        raise DatasetError(f"No {job.split} record in {job.data_dir} holds a clean pressure wave.")
    some = replace(job, limit=_PER_CONDITION).limited(pulses)
    ours, paper = run_trials(pulses, _set(), seed=job.seed)
    refusals = _refusals(replace(job, limit=2 * _PER_CONDITION).limited(pulses), job)
    return [
        *hard_tables(job),
        _plain_figures(ours, refusals),
        _overall(pulses, summarise(ours), summarise(paper)),
        _conditions(some, job),
        Table(
            "artery_refusals",
            "Recordings that must give no PWV",
            ["Case", "Count", "PWV given"],
            [[name, len(given), sum(given)] for name, given in refusals.items()],
        ),
        _windows(job, recordings=len(some)),
    ]


def run_trials(
    pulses: Sequence[Pulse],
    change: Change,
    *,
    seed: int,
    methods: Sequence[str] = ("foot", "paper"),
    background: Callable[[np.random.Generator], Audio] | None = None,
) -> list[list[Trial]]:
    """Each method's trials. A seed gives the same scenes under every change."""
    trials: list[list[Trial]] = [[] for _ in methods]
    for index, pulse in enumerate(pulses):
        rng = np.random.default_rng([seed, index])
        pwv_m_s = rng.uniform(*PWV_RANGE_M_S)
        scene = change(random_scene(rng, transit_ms=1000 * PATH_LENGTH_M / pwv_m_s))
        room = background(rng) if background else None
        audio = render_sonar(pulse.pressure, PRESSURE_RATE_HZ, scene, rng, background=room)
        for results, method in zip(trials, methods, strict=True):
            result = analyze_artery(audio, path_length_m=PATH_LENGTH_M, method=method).result
            low, high = result.pwv_interval_m_s or (0, 0)
            results.append(
                Trial(
                    pulse,
                    _error(result.pwv_m_s, pwv_m_s),
                    low <= pwv_m_s <= high,
                    result.aix_percent if result.index_site == "wrist" else None,
                    _error(result.heart_rate_bpm, pulse.heart_rate_bpm),
                )
            )
    return trials


def summarise(trials: Sequence[Trial]) -> dict[str, float | None]:
    answered = [trial for trial in trials if trial.pwv_error_m_s is not None]
    pwv_errors = [trial.pwv_error_m_s for trial in answered]
    with_wave = [trial for trial in trials if trial.pulse.aix_percent is not None]
    without = [trial for trial in trials if trial.pulse.second_wave_share < 0.2]
    return {
        "PWV answered": len(answered) / len(trials),
        "PWV mean error (m/s)": _over(pwv_errors),
        "PWV median error (m/s)": _over(pwv_errors, np.median),
        "PWV worst error (m/s)": _over(pwv_errors, np.max),
        "95% interval holds the truth": _over([trial.covered for trial in answered]) or None,
        "AIx answered, with a second wave": _over([t.aix_percent is not None for t in with_wave]),
        "AIx mean error (points)": _over(
            [_error(trial.aix_percent, trial.pulse.aix_percent) for trial in with_wave]
        ),
        "AIx given, with no second wave": _over([t.aix_percent is not None for t in without]),
        "Heart rate median error (bpm)": _over([t.rate_error_bpm for t in trials], np.median),
    }


def _plain_figures(trials: Sequence[Trial], refusals: Mapping[str, Sequence[bool]]) -> Table:
    with_wave = [trial for trial in trials if trial.pulse.aix_percent is not None]
    aix_errors = [_error(trial.aix_percent, trial.pulse.aix_percent) for trial in with_wave]
    pwv_errors = [trial.pwv_error_m_s for trial in trials if trial.pwv_error_m_s is not None]
    both = [None not in (trial.pwv_error_m_s, trial.aix_percent) for trial in with_wave]
    off = [given for name, each in refusals.items() if "off" in name for given in each]
    rows: list[list[Cell]] = [
        ["PWV mean error (m/s)", mean(pwv_errors)],
        ["AIx mean error (points)", mean([e for e in aix_errors if e is not None])],
        ["Both answered, with a second wave", share(both)],
        ["PWV given off the artery", share(off)],
    ]
    return Table("artery_plain", "Plain cases, with 95% intervals", ["Measure", "Auricle"], rows)


def _overall(
    pulses: Sequence[Pulse], ours: Mapping[str, float | None], paper: Mapping[str, float | None]
) -> Table:
    people, waves = len({p.person for p in pulses}), sum(p.aix_percent is not None for p in pulses)
    return Table(
        "artery_overall",
        f"{len(pulses)} rendered recordings of {people} people; {waves} have a second wave",
        ["Measure", "Auricle", "Paper's method"],
        [[name, value, paper[name]] for name, value in ours.items()],
    )


def _conditions(pulses: Sequence[Pulse], job: EvaluationJob) -> Table:
    speech = [clip for clip in load_noise(job.data_dir, job.split) if clip.category == "speech"]

    def talking(rng: np.random.Generator) -> Audio:
        return room_sound([speech[i] for i in rng.integers(len(speech), size=6)], 0.1, rng)

    shown = ("PWV answered", "PWV mean error (m/s)", "AIx mean error (points)")
    rows: list[list[Cell]] = []
    for name, change in tqdm(CONDITIONS.items(), desc="conditions"):
        if name == "speech" and not speech:
            continue
        background = talking if name == "speech" else None
        trials = run_trials(pulses, change, seed=job.seed, background=background)
        rows.append([name, *(summarise(each)[key] for each in trials for key in shown)])
    return Table(
        "artery_conditions",
        f"One condition fixed and the rest random, {len(pulses)} rendered recordings a row",
        ["Condition", *shown, *(f"Paper: {key}" for key in shown)],
        rows,
    )


def _refusals(pulses: Sequence[Pulse], job: EvaluationJob) -> dict[str, list[bool]]:
    """For each case, which of its recordings were given a PWV."""
    given = {}
    for name, change in tqdm(REFUSALS.items(), desc="refusals"):
        (trials,) = run_trials(pulses, change, seed=job.seed, methods=["foot"])
        given[name] = [trial.pwv_error_m_s is not None for trial in trials]
    return given


def _windows(job: EvaluationJob, *, recordings: int) -> Table:
    people = People.load(job.data_dir, job.split, _PRESSURE_S - 1)
    rng, noises = people.generator(job.seed), load_noise(job.data_dir, job.split)
    rows: list[list[Cell]] = []
    for case in CASES:
        windows = np.concatenate(
            [case_windows(case, people, noises, rng) for _ in range(recordings)]
        )
        green = float(np.mean(pulse_probability(windows) >= 0.5))
        rows.append([case, "green" if case in PULSE_CASES else "grey", len(windows), green])
    columns = ["Case", "Should be", "Windows", "Share green"]
    return Table("notch_windows", "NotchCNN on single 3 s windows", columns, rows)


def _error(value: float | None, truth: float | None) -> float | None:
    return None if value is None or truth is None else abs(value - truth)


def _over(
    values: Sequence[float | None], statistic: Callable[[list[float]], np.floating] = np.mean
) -> float | None:
    known = [value for value in values if value is not None]
    return float(statistic(known)) if known else None
