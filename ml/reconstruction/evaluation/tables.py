"""How well the reconstruction restores the chest sound, and what it does to murmurs."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from tqdm import tqdm

from ml.core.estimates import COLUMNS, estimate, estimate_share
from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets.asclepius import Cycle, load_cycles
from ml.datasets.chest import load_circor, load_physionet
from ml.datasets.michigan import load_michigan
from ml.reconstruction.evaluation.plots import plot_stages
from ml.reconstruction.evaluation.trials import ROUTES, Trial, run_trials
from ml.reconstruction.pipeline import (
    LIVE_HISTORY_S,
    reconstruct,
    reconstruct_live,
    reconstruct_stages,
)
from signals.audio import Audio, Floats
from signals.pcg.ear_input import RATE_HZ
from signals.pcg.similarity import Similarity, compare

_MICHIGAN_CHANNELS = 4
_STAGES = ["Raw", "Stage one", "Stage two"]
_SCORES = [f"{stage} match" for stage in _STAGES] + [f"{stage} spectral dB" for stage in _STAGES]
_SCORES += ["RMSE %", "Silent RMSE %"]


def evaluate(job: EvaluationJob) -> list[Table]:
    cycles = load_cycles(job.data_dir, RATE_HZ)
    sets = (load(job.data_dir, job.split) for load in (load_circor, load_physionet))
    records = [record for each in sets for record in job.limited(each)]
    trials = [t for record in tqdm(records, desc="chest") for t in run_trials(record, job.seed, 1)]
    channels = min(_MICHIGAN_CHANNELS, job.limit or _MICHIGAN_CHANNELS)
    teaching = {
        record.name: run_trials(record, job.seed, channels)
        for record in tqdm(job.limited(load_michigan(job.data_dir)), desc="michigan")
    }
    plot_stages(cycles, job.out_dir / "reconstruction_cycles.png")
    return [
        _cycle_table(cycles),
        _simulated_table(trials, len(records)),
        murmur_table(trials),
        _teaching_table(teaching),
        _live_table(cycles),
    ]


def murmur_table(trials: Sequence[Trial]) -> Table:
    """A murmur whose reconstruction the screen refuses counts as lost."""
    groups: dict[str, Callable[[Trial], bool]] = {
        "Kept": lambda trial: trial.murmur_before,
        "Kept, of those found in the ear": lambda trial: (
            trial.murmur_before and trial.murmur_in_ear
        ),
        "Invented": lambda trial: not trial.murmur_before,
    }
    rows: list[list[Cell]] = []
    for route in ROUTES:
        own = [trial for trial in trials if trial.route == route]
        for name, belongs in groups.items():
            rows.append(
                [route, *estimate_share(name, filter(belongs, own), lambda t: t.murmur_after)]
            )
        rows.append([route, *estimate("Envelope match", own, _mean_match)])
    title = "Murmurs through the simulated channels"
    return Table("reconstruction_murmurs", title, ["Route", *COLUMNS], rows)


def _mean_match(trials: Sequence[Trial]) -> float:
    return float(np.mean([trial.stages[-1].envelope_match for trial in trials]))


def streamed(stream: Audio, step_frames: int) -> Floats:
    """The first channel as a live listener hears it, when it arrives `step_frames` at a time."""
    heard: Floats = np.empty(0, np.float32)
    for now in range(step_frames, stream.samples.shape[1] + 1, step_frames):
        start = max(0, len(heard) - round(LIVE_HISTORY_S * stream.rate_hz))
        window = replace(stream, samples=stream.samples[:, start:now])
        piece = reconstruct_live(window, start_frame=start, next_frame=len(heard))
        heard = np.concatenate([heard, piece.samples[0]])
    return heard


def _cycle_table(cycles: Sequence[Cycle]) -> Table:
    rows: list[list[Cell]] = []
    for cycle in cycles:
        sounds = [cycle.ear, *reconstruct_stages(cycle.ear), cycle.published]
        *stages, published = (compare(sound, cycle.chest, RATE_HZ) for sound in sounds)
        rows.append([cycle.name, *_means([stages]), published.envelope_match])
    title = "Real cycles (they calibrated the simulator, so they are not an independent test)"
    return Table("reconstruction_real", title, ["Cycle", *_SCORES, "Authors' match"], rows)


def _simulated_table(trials: Sequence[Trial], offered: int) -> Table:
    groups: dict[str, Callable[[Trial], bool]] = {
        "Linear ear": lambda trial: trial.route == "linear ear",
        "Damped ear without pulse": lambda trial: trial.route == "damped ear" and not trial.pulse,
        "Damped ear with pulse": lambda trial: trial.pulse,
        "CirCor, no murmur": lambda trial: _label(trial, "murmur") is False,
        "CirCor, murmur": lambda trial: _label(trial, "murmur") is True,
        "PhysioNet, normal": lambda trial: _label(trial, "abnormal") is False,
        "PhysioNet, abnormal": lambda trial: _label(trial, "abnormal") is True,
    }
    rows: list[list[Cell]] = []
    for name, belongs in groups.items():
        stages = [trial.stages for trial in trials if belongs(trial)]
        rows.append([name, len(stages), *_means(stages)])
    refused = offered - len(trials) // len(ROUTES)
    title = f"Simulated channels ({refused} of {offered} chest originals refused)"
    return Table("reconstruction_simulated", title, ["Recordings", "Count", *_SCORES], rows)


def _teaching_table(teaching: dict[str, list[Trial]]) -> Table:
    rows: list[list[Cell]] = []
    for name, trials in teaching.items():
        between = [trial.between_sounds for trial in trials]
        row: list[Cell] = [name, len(trials), *_means([trial.stages for trial in trials])]
        row += np.mean(between, axis=0).tolist() if trials else [None] * len(_STAGES)
        row += [sum(trial.murmur_before for trial in trials)]
        rows.append([*row, sum((trial.murmur_after) for trial in trials)])
    columns = ["Recording", "Channels", *_SCORES, *(f"{s} between sounds" for s in _STAGES)]
    columns += ["Murmur before", "Murmur after"]
    title = "Each finding, through simulated channels"
    return Table("reconstruction_michigan", title, columns, rows)


def _live_table(cycles: Sequence[Cycle]) -> Table:
    rows: list[list[Cell]] = []
    for cycle in cycles:
        stream = Audio.mono(0.5 * cycle.ear / np.abs(cycle.ear).max(), RATE_HZ)
        live = streamed(stream, RATE_HZ // 2)
        offline = reconstruct(stream).samples[0, : len(live)]
        matches = [compare(x, cycle.chest, RATE_HZ).envelope_match for x in (offline, live)]
        gap_percent = 100 * float(np.abs(live - offline).max() / np.abs(offline).max())
        rows.append([cycle.name, *matches, gap_percent])
    columns = ["Cycle", "Offline match", "Live match", "Largest difference, % of peak"]
    return Table("reconstruction_live", "Live, in half-second pieces", columns, rows)


def _label(trial: Trial, name: str) -> object:
    return getattr(trial.record, name, None)


def _means(trials: Sequence[Sequence[Similarity]]) -> list[Cell]:
    rows = [
        [stage.envelope_match for stage in stages]
        + [stage.spectral_distance_db for stage in stages]
        + [stages[-1].rmse_percent, stages[-1].silent_rmse_percent]
        for stages in trials
    ]
    return np.mean(rows, axis=0).tolist() if rows else [None] * len(_SCORES)
