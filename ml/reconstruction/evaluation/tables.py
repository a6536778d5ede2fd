"""How well the reconstruction restores the chest sound, and what it does to murmurs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from tqdm import tqdm

from ml.core.estimates import COLUMNS, estimate, estimate_share
from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets.asclepius import Cycle, load_cycles
from ml.datasets.chest import load_circor, load_physionet
from ml.datasets.michigan import load_michigan
from ml.reconstruction.evaluation.plots import plot_stages
from ml.reconstruction.evaluation.trials import (
    CHEST,
    OURS,
    RAW,
    ROUTES,
    Trial,
    baseline,
    run_trials,
)
from ml.reconstruction.live import HISTORY_S, LiveReconstruction
from ml.reconstruction.pipeline import reconstruct
from signals.audio import Audio, Floats
from signals.pcg.beat_gain import RATE_HZ
from signals.pcg.similarity import compare

_MICHIGAN_CHANNELS = 8


def evaluate(job: EvaluationJob) -> list[Table]:
    cycles = load_cycles(job.data_dir, RATE_HZ)
    circor, adults = (load(job.data_dir, job.split) for load in (load_circor, load_physionet))
    sets = [r for r in circor if r.murmur], [r for r in circor if not r.murmur], adults
    records = [record for each in sets for record in job.limited(each)]
    trials = [t for record in tqdm(records, desc="chest") for t in run_trials(record, job.seed, 1)]
    channels = min(_MICHIGAN_CHANNELS, job.limit or _MICHIGAN_CHANNELS)
    teaching = [
        run_trials(record, job.seed, channels, ["linear ear"])
        for record in tqdm(job.limited(load_michigan(job.data_dir)), desc="michigan")
    ]
    plot_stages(cycles, job.out_dir / "reconstruction_cycles.png")
    return [_cycle_table(cycles), simulated_table(trials), _teaching_table(teaching)]


def simulated_table(trials: Sequence[Trial]) -> Table:
    """Score each sound by each route. A murmur whose sound the screen refuses counts as lost."""
    rows: list[list[Cell]] = []
    for route in ROUTES:
        own = [trial for trial in trials if trial.route == route]
        for name in own[0].sounds if own else ():
            rows += [[route, name, *row] for row in _figures(own, name)]
    title = "Chest recordings through simulated ears"
    return Table("reconstruction_simulated", title, ["Route", "Sound", *COLUMNS], rows)


def streamed(stream: Audio, step_frames: int) -> Floats:
    """Return the first channel as a live listener hears it, `step_frames` at a time."""
    heard: Floats = np.empty(0, np.float32)
    live = LiveReconstruction()
    for now in range(step_frames, stream.samples.shape[1] + 1, step_frames):
        start = max(0, len(heard) - round(HISTORY_S * stream.rate_hz))
        window = replace(stream, samples=stream.samples[:, start:now])
        heard = np.append(heard, live.piece(window, start_frame=start, next_frame=len(heard)))
    return heard


def _figures(trials: Sequence[Trial], name: str) -> Iterator[list[Cell]]:
    def contrast_db(some: Sequence[Trial], share: float) -> float:
        return float(np.nanquantile([trial.sounds[name].contrast_db for trial in some], share))

    def mean(some: Sequence[Trial], score: str) -> float:
        return float(np.mean([getattr(trial.sounds[name].similarity, score) for trial in some]))

    labelled = (t for t in trials if getattr(t.record, "murmur", None))
    healthy = (t for t in trials if getattr(t.record, "visit_murmur", None) == "Absent")
    yield estimate("Murmur contrast, median dB", labelled, lambda some: contrast_db(some, 0.5))
    yield estimate("Healthy, 95th percentile dB", healthy, lambda some: contrast_db(some, 0.95))
    if name == CHEST:
        return
    yield estimate("Envelope match", trials, lambda some: mean(some, "envelope_match"))
    yield estimate("Spectral dB", trials, lambda some: mean(some, "spectral_distance_db"))
    murmurs = [trial for trial in trials if trial.sounds[CHEST].has_murmur]
    groups = {
        "Kept": murmurs,
        "Kept, of those found in the ear": [t for t in murmurs if t.sounds[RAW].has_murmur],
        "Invented": [trial for trial in trials if not trial.sounds[CHEST].has_murmur],
    }
    for title, group in groups.items():
        yield estimate_share(title, group, lambda trial: trial.sounds[name].has_murmur)


def _cycle_table(cycles: Sequence[Cycle]) -> Table:
    rows: list[list[Cell]] = []
    for cycle in cycles:
        ear = Audio.mono(0.5 * cycle.ear / np.abs(cycle.ear).max(), RATE_HZ)
        sounds = {
            RAW: cycle.ear,
            OURS: reconstruct(ear).samples[0],
            f"{OURS}, live": streamed(ear, RATE_HZ // 2),
            **baseline(cycle.ear),
            "The authors' output": cycle.published,
        }
        for name, sound in sounds.items():
            one = compare(sound, cycle.chest[: len(sound)], RATE_HZ)
            scores = one.envelope_match, one.spectral_distance_db
            rows.append([cycle.name, name, *scores, one.rmse_percent, one.silent_rmse_percent])
    title = "Real cycles (they calibrated the simulator, so they are not an independent test)"
    columns = ["Cycle", "Sound", "Envelope match", "Spectral dB", "RMSE %", "Silent RMSE %"]
    return Table("reconstruction_real", title, columns, rows)


def _teaching_table(teaching: Sequence[Sequence[Trial]]) -> Table:
    rows: list[list[Cell]] = []
    for trials in filter(None, teaching):
        for name in trials[0].sounds:
            own = [trial.sounds[name] for trial in trials]
            treble_db = np.array([one.treble_db for one in own]) - trials[0].sounds[CHEST].treble_db
            rows.append(
                [
                    *(trials[0].record.name, name, len(trials)),
                    float(np.mean([one.similarity.envelope_match for one in own])),
                    *np.quantile(treble_db, [0.5, 0, 1]).tolist(),
                    sum(one.has_murmur for one in own),
                    sum(t.sounds[RAW].has_murmur and not t.sounds[name].has_murmur for t in trials),
                ]
            )
    columns = ["Recording", "Sound", "Ears", "Envelope match"]
    columns += ["530 to 700 Hz over the chest's, median dB", "Least", "Most"]
    columns += ["Screened as a murmur", "Found in the ear, and lost"]
    return Table("reconstruction_michigan", "Each finding, through linear ears", columns, rows)
