"""Timing on bodies harder than one tube: Auricle's own, and those built from others' waves."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import signal
from tqdm import tqdm

from ml.artery.bodies import HARD_CASES, PATH_LENGTH_M, PWV_RANGE_M_S, People, scene_for
from ml.artery.evaluation.carotid import carotid_aix_percent
from ml.artery.evaluation.figures import mean, share
from ml.artery.examination import examine
from ml.artery.pipeline import analyze_artery
from ml.artery.result import ArteryResult
from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets import bodies as outside
from signals.aog.sites import AORTIC_SITES, DIRECT_SHARE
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

DURATION_S = 20.0
_USUAL_COUNT, _FAINT_COUNT = 50, 150
_RATE_HZ = 16_000
"""The lowest usual rate that carries both tones, and so the quickest to render."""
_TWICE = "faint, measured twice"
_STIFFNESS = {"under 7.5": (0, 7.5), "7.5 to 9.5": (7.5, 9.5), "over 9.5": (9.5, np.inf)}

Draw = Callable[[int, np.random.Generator], tuple[Body, Scene]]
"""Makes a case's recording of that number."""


@dataclass(frozen=True)
class Timing:
    true_m_s: float
    error_m_s: float | None
    """The answer less the truth; None if there was no answer."""
    covered: bool
    vein: bool
    carotid_error: float | None = None
    """In points; None if the result or the noiseless wave has no index."""
    has_carotid: bool = False

    @classmethod
    def of(cls, result: ArteryResult, body: Body, true_m_s: float) -> "Timing":
        low, high = result.pwv_interval_m_s or (0, 0)
        error = None if result.pwv_m_s is None else result.pwv_m_s - true_m_s
        found = result.carotid_aix_percent
        truth = None if found is None else carotid_aix_percent(body)
        carotid = None if found is None or truth is None else abs(found - truth)
        covered = low <= true_m_s <= high
        return cls(true_m_s, error, covered, bool(result.vein), carotid, found is not None)


Timings = Mapping[str, Sequence[Timing]]


def time_body(body: Body, scene: Scene, rng: np.random.Generator, *, repeats: int = 1) -> Timing:
    """Examine a body. With a direct length, the truth is the standard 0.8 of it over the delay."""
    taped: dict[str, Any] = {"path_length_m": body.path_m}
    true_m_s = body.pwv_m_s
    if body.direct_m:
        taped = {"sites": AORTIC_SITES, "direct_length_m": round(body.direct_m, 2)}
        true_m_s = 1000 * DIRECT_SHARE * body.direct_m / body.transit_ms
    noise_dbfs = scene.noise_dbfs + 10 * np.log10(_RATE_HZ / scene.rate_hz)
    scene = replace(scene, rate_hz=_RATE_HZ, noise_dbfs=noise_dbfs)
    sounds = (render_body(body, scene, rng) for _ in range(repeats))
    result = examine([analyze_artery(sound, **taped).result for sound in sounds])
    return Timing.of(result, body, true_m_s)


def hard_tables(job: EvaluationJob) -> list[Table]:
    """Return the main figures, and then each set of bodies by case and by stiffness."""
    people = People.load(job.data_dir, job.split, DURATION_S)

    def own(case: str, _: int, rng: np.random.Generator) -> tuple[Body, Scene]:
        return people.draw(case, rng)

    cases = (*HARD_CASES, _TWICE, "groin", "any size", "mostly vein")
    sets = {"own": _run({case: partial(own, case) for case in cases}, people, job)}
    trees, veins = outside.load_tree_beats(job.data_dir), outside.load_venous(job.data_dir)
    if trees and veins:
        draws = {c: partial(_outside, c, trees, veins, people) for c in (*HARD_CASES, _TWICE)}
        sets["outside"] = _run(draws, people, job)
    main = [_main_figures(timings) for timings in sets.values()]
    return [
        Table(
            "artery_hard",
            f"Hard bodies, rendered for {DURATION_S:g} s, with 95% intervals",
            ["Measure", *(f"{name.capitalize()} bodies" for name in sets)],
            [[measure, *(each[measure] for each in main)] for measure in main[0]],
        ),
        *(_by_case(name, timings) for name, timings in sets.items()),
    ]


def _run(draws: Mapping[str, Draw], people: People, job: EvaluationJob) -> Timings:
    timings: dict[str, list[Timing]] = {case: [] for case in draws}
    for place, (case, draw) in enumerate(tqdm(draws.items(), desc="hard bodies")):
        count = _FAINT_COUNT if case == "faint" else _USUAL_COUNT
        for number in range(min(count, job.limit or count)):
            rng = people.generator(job.seed, count, place, number)
            timings[case].append(time_body(*draw(number, rng), rng, repeats=1 + (case == _TWICE)))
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
        longer = replace(people, duration_s=DURATION_S + 2)
        steady_s = steady_beats_s(longer.duration_s, rng)
        beats_s = longer.irregular_beats_s(rng) if case == "irregular" else steady_s
        tree = trees[number % len(trees)]
        train = np.zeros(round((DURATION_S + 4) * outside.TREE_RATE_HZ))
        train[np.round(beats_s.clip(0) * outside.TREE_RATE_HZ).astype(int)] = 1
        kept = slice(2 * BODY_RATE_HZ, round((DURATION_S + 2) * BODY_RATE_HZ))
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


def _main_figures(timings: Timings) -> dict[str, Cell]:
    faint, clear = timings["faint"], [*timings["tree"], *timings["irregular"]]
    others = [*clear, *timings["venous"]]
    hard = [*faint[: len(others)], *others]
    carotid = [one.carotid_error for one in clear if one.carotid_error is not None]
    return {
        "Half of them faint: over 1 m/s off": _far_off(hard),
        "Half of them faint: the 95% interval holds the truth": _covered(hard),
        "Tree and irregular: answered": _answered(clear),
        "Faint wrist: answered": _answered(faint),
        "Faint wrist: bias (m/s)": mean(_errors(faint)),
        "Faint wrist: bias above 9.5 m/s": mean(_errors([t for t in faint if t.true_m_s > 9.5])),
        "Carotid AIx: given": share([one.has_carotid for one in clear]),
        "Carotid AIx: mean error (points)": mean(carotid),
    }


def _by_case(name: str, timings: Timings) -> Table:
    faint = {
        f"faint, {label} m/s": [one for one in timings["faint"] if low < one.true_m_s <= high]
        for label, (low, high) in _STIFFNESS.items()
    }
    columns = ["Case", "Answered", "Over 1 m/s off", "Interval holds", "Bias (m/s)", "Error (m/s)"]
    rows: list[list[Cell]] = [
        [
            *(case, _answered(t), _far_off(t), _covered(t)),
            *(mean(_errors(t)), mean([abs(error) for error in _errors(t)]), sum(x.vein for x in t)),
        ]
        for case, t in {**timings, **faint}.items()
    ]
    title = f"{name.capitalize()} bodies, by case"
    return Table(f"artery_{name}_bodies", title, [*columns, "Vein named"], rows)


def _errors(timings: Sequence[Timing]) -> list[float]:
    return [timing.error_m_s for timing in timings if timing.error_m_s is not None]


def _answered(timings: Sequence[Timing]) -> Cell:
    return share([timing.error_m_s is not None for timing in timings])


def _far_off(timings: Sequence[Timing]) -> Cell:
    return share([abs(error) > 1 for error in _errors(timings)])


def _covered(timings: Sequence[Timing]) -> Cell:
    return share([timing.covered for timing in timings if timing.error_m_s is not None])
