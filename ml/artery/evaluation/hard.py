"""Timing on bodies harder than one tube: Auricle's own, and those built from others' waves."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import signal
from tqdm import tqdm

from ml.artery.bodies import HARD_CASES, PATH_LENGTH_M, PWV_RANGE_M_S, People, scene_for
from ml.artery.evaluation.figures import mean, share
from ml.artery.pipeline import analyze_artery
from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets import bodies as outside
from signals.audio import resample
from signals.simulate.body import (
    BODY_RATE_HZ,
    Body,
    lone_foot_ms,
    pressure_body,
    steady_beats_s,
    unit_height,
)
from signals.simulate.sonar import Scene, render_body

DURATION_S = 24.0
_OWN_A_CASE, _OUTSIDE_A_CASE = 100, 60

Draw = Callable[[int, np.random.Generator], tuple[Body, Scene]]
"""Makes a case's recording of that number."""


@dataclass(frozen=True)
class Timing:
    error_m_s: float | None
    """The answer less the truth; None if there was no answer."""
    covered: bool
    vein: bool


Timings = Mapping[str, Sequence[Timing]]


def time_body(body: Body, scene: Scene, rng: np.random.Generator) -> Timing:
    result = analyze_artery(render_body(body, scene, rng), path_length_m=body.path_m).result
    if result.pwv_m_s is None or result.pwv_interval_m_s is None:
        return Timing(None, False, bool(result.vein))
    low, high = result.pwv_interval_m_s
    return Timing(result.pwv_m_s - body.pwv_m_s, low <= body.pwv_m_s <= high, bool(result.vein))


def hard_tables(job: EvaluationJob) -> list[Table]:
    """The bars, then each set of bodies case by case."""
    people = People.load(job.data_dir, job.split, DURATION_S)

    def own(case: str, _: int, rng: np.random.Generator) -> tuple[Body, Scene]:
        return people.draw(case, rng)

    cases = (*HARD_CASES, "any size", "mostly vein")
    sets = {"own": _run({case: partial(own, case) for case in cases}, _OWN_A_CASE, people, job)}
    trees, veins = outside.load_tree_beats(job.data_dir), outside.load_venous(job.data_dir)
    if trees and veins:
        draws = {case: partial(_outside, case, trees, veins, people) for case in HARD_CASES}
        sets["outside"] = _run(draws, _OUTSIDE_A_CASE, people, job)
    bars = [_bars(timings) for timings in sets.values()]
    return [
        Table(
            "artery_hard",
            f"Hard bodies, rendered for {DURATION_S:g} s, with 95% intervals",
            ["Measure", "Bar", *(f"{name.capitalize()} bodies" for name in sets)],
            [[*measure, *(each[measure] for each in bars)] for measure in bars[0]],
        ),
        *(_by_case(name, timings) for name, timings in sets.items()),
    ]


def _run(draws: Mapping[str, Draw], count: int, people: People, job: EvaluationJob) -> Timings:
    timings: dict[str, list[Timing]] = {case: [] for case in draws}
    for place, (case, draw) in enumerate(tqdm(draws.items(), desc="hard bodies")):
        for number in range(min(count, job.limit or count)):
            rng = people.generator(job.seed, count, place, number)
            timings[case].append(time_body(*draw(number, rng), rng))
    return timings


def _outside(
    case: str,
    trees: Sequence[outside.TreeBeat],
    veins: Sequence[outside.VenousRecord],
    people: People,
    number: int,
    rng: np.random.Generator,
) -> tuple[Body, Scene]:
    if case == "venous":
        body = _with_real_vein(veins[number % len(veins)], rng)
    else:
        steady_s = steady_beats_s(DURATION_S, rng)
        beats_s = people.irregular_beats_s(rng) if case == "irregular" else steady_s
        tree = trees[number % len(trees)]
        train = np.zeros(round((DURATION_S + 2) * outside.TREE_RATE_HZ))
        train[np.round(beats_s.clip(0) * outside.TREE_RATE_HZ).astype(int)] = 1
        kept = slice(2 * BODY_RATE_HZ, round(DURATION_S * BODY_RATE_HZ))
        far, near = (
            unit_height(signal.fftconvolve(train, w)[kept]) for w in (tree.wrist, tree.neck)
        )
        body = Body(far, near, lone_foot_ms(tree.wrist) - lone_foot_ms(tree.neck), tree.path_m)
    return body, scene_for(case, body, rng)


def _with_real_vein(record: outside.VenousRecord, rng: np.random.Generator) -> Body:
    pwv_m_s = rng.uniform(*PWV_RANGE_M_S)
    body = pressure_body(record.arterial, outside.VENOUS_RATE_HZ, pwv_m_s, PATH_LENGTH_M, rng)
    vein = resample(record.venous - record.venous.mean(), outside.VENOUS_RATE_HZ, BODY_RATE_HZ)
    vein = unit_height(vein[BODY_RATE_HZ // 2 :][: len(body.near)])
    return replace(body, near=body.near + rng.uniform(0.15, 0.7) * vein)


def _bars(timings: Timings) -> dict[tuple[str, str], Cell]:
    every = [timing for case in HARD_CASES for timing in timings[case]]
    return {
        ("Answers over 1 m/s off", "At most 1 in 60"): _far_off(every),
        ("The 95% interval holds the truth", "At least 90%"): _covered(every),
        ("Answered: tree and irregular", "90%"): _answered(
            [*timings["tree"], *timings["irregular"]]
        ),
        ("Answered: a 45 µm wrist", "60%"): _answered(timings["faint"]),
        ("Bias at a 45 µm wrist (m/s)", "Within 0.25"): mean(_errors(timings["faint"])),
    }


def _by_case(name: str, timings: Timings) -> Table:
    columns = ["Case", "Answered", "Over 1 m/s off", "Interval holds", "Bias (m/s)", "Vein named"]
    rows: list[list[Cell]] = [
        [case, _answered(t), _far_off(t), _covered(t), mean(_errors(t)), sum(x.vein for x in t)]
        for case, t in timings.items()
    ]
    return Table(f"artery_{name}_bodies", f"{name.capitalize()} bodies, by case", columns, rows)


def _errors(timings: Sequence[Timing]) -> list[float]:
    return [timing.error_m_s for timing in timings if timing.error_m_s is not None]


def _answered(timings: Sequence[Timing]) -> Cell:
    return share([timing.error_m_s is not None for timing in timings])


def _far_off(timings: Sequence[Timing]) -> Cell:
    return share([abs(error) > 1 for error in _errors(timings)])


def _covered(timings: Sequence[Timing]) -> Cell:
    return share([timing.covered for timing in timings if timing.error_m_s is not None])
