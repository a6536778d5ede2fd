"""Scoring rate and rhythm: real heart sounds at real beat times, through an untrained ear."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal
from tqdm import tqdm

from ml.core.committee import held_out_fold
from ml.core.estimates import COLUMNS, estimate, estimate_share
from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets.chest import ChestRecord, load_chest, states_of, whole_cycles
from ml.datasets.records import DatasetError
from ml.datasets.rhythms import SETS, Minute, load_minutes
from ml.heart.evaluation.rhythm_edges import has_pause_of, real_recordings_table, scene_table
from ml.heart.evaluation.scores import BeatCount, count_beats
from ml.heart.pipeline import analyze_heart
from ml.heart.result import HeartResult
from signals.audio import Audio
from signals.simulate.check_channels import RATE_HZ, linear_ear
from signals.simulate.footsteps import simulate_feet
from signals.simulate.retiming import retime

_RHYTHMS = {
    "af": "Fibrillating",
    "sinus": "Sinus",
    "ectopic": "With early beats",
    "af_or_flutter": "Fibrillating or in flutter",
    "not_af": "Not fibrillating, early beats unmarked",
}
_WALKS = 40


@dataclass(frozen=True)
class Trial:
    minute: Minute
    result: HeartResult
    beats: BeatCount

    @property
    def person(self) -> str:
        return self.minute.person

    @property
    def true_rate_bpm(self) -> float:
        return float(60 / np.diff(self.minute.beats_s).mean())


def evaluate(job: EvaluationJob) -> list[Table]:
    """Score each set of beat times, then the made-up scenes, the pooled places and walking.

    The sounds are the split's people's. MIT-BIH's beat times are cross-validated, like murmurs.
    """
    sets = {stem: job.limited(_minutes(job, stem)) for stem in SETS}
    voices = voices_of(job)
    rows = []
    for stem, name in SETS.items():
        minutes = tqdm(sets[stem], name, mininterval=2)
        trials = [run_trial(each, voices, job.seed) for each in minutes]
        rows += [[name, *row] for row in trial_rows(trials) if row[1]]
        if stem == "minutes":
            new = [trial for trial in trials if trial.minute.split != "train"]
            rows += [
                [f"{name}, new to the beat network", *row] for row in trial_rows(new) if row[1]
            ]
    title = "Rhythm through the linear ear, a minute at a time"
    return [
        Table("rhythm", title, ["People", *COLUMNS], rows),
        scene_table(job, voices),
        real_recordings_table(job),
        walking_table(job),
    ]


def _minutes(job: EvaluationJob, stem: str) -> list[Minute]:
    """Leave out the test people unless they are asked for, and those on whom rules were set."""
    if stem != "minutes" and not load_minutes(job.data_dir)[0].path.with_stem(stem).exists():
        return []
    return [
        minute
        for minute in load_minutes(job.data_dir, None, stem)
        if job.split == "test" or minute.split != "test"
        if stem == "minutes" or minute.split != "train"
    ]


def voices_of(job: EvaluationJob) -> list[ChestRecord]:
    """Good recordings with no murmur and at least eight annotated cycles."""
    voices = [
        record
        for record in load_chest(job.data_dir, job.split)
        if record.good_quality and (record.visit_murmur == "Absent" or record.abnormal is False)
        if len(whole_cycles(record.states())) >= 8
    ]
    if not voices:
        raise DatasetError(f"{job.data_dir} has no normal recording with eight annotated cycles.")
    return voices


def run_trial(minute: Minute, voices: Sequence[ChestRecord], seed: int) -> Trial:
    rng = np.random.default_rng([seed, zlib.crc32(minute.name.encode())])
    voice, beats_s = voices[int(rng.integers(len(voices)))], minute.beats_s + 0.2
    cycles_s = whole_cycles(voice.states())
    heart = retime(voice.read(RATE_HZ), RATE_HZ, cycles_s, beats_s, beats_s[-1] + 0.6, rng)
    # The rhythm network has met only MIT-BIH, so its whole committee can judge the other sets.
    with held_out_fold(minute.fold if minute.path.stem == "minutes" else None):
        result = analyze_heart(Audio.mono(linear_ear(heart.sound, rng), RATE_HZ), kind="ear").result
    states = states_of(heart.s1_s, heart.s2_s, [0.06, 0.05])
    return Trial(minute, result, count_beats(result.s1_s or [], result.s2_s or [], states))


def trial_rows(trials: Sequence[Trial]) -> list[list[Cell]]:
    def called(label: str, own: Sequence[Trial], name: str) -> list[Cell]:
        return estimate_share(f"{label}: {name}", own, lambda trial: trial.result.rhythm == name)

    def f1(own: Sequence[Trial]) -> float | None:
        return sum((trial.beats for trial in own), BeatCount()).f1

    def close(trial: Trial) -> bool:
        return abs((trial.result.heart_rate_bpm or 0) - trial.true_rate_bpm) <= 5

    sinus = [trial for trial in trials if trial.minute.rhythm == "sinus"]
    paused = [trial for trial in trials if trial.minute.rhythm == "pause"]
    rows = [
        called(label, [trial for trial in trials if trial.minute.rhythm == rhythm], name)
        for rhythm, label in _RHYTHMS.items()
        for name in ("possible_af", "ectopic", "regular")
    ]
    return [
        *rows,
        estimate_share("Sinus: given an episode", sinus, lambda trial: trial.result.episodes),
        estimate_share("Sinus: given a pause or a possible one", sinus, _has_silence),
        estimate_share("With a pause of 3 s or more: timed", paused, _is_pause_timed),
        called("With a pause of 3 s or more", paused, "regular"),
        called("All", trials, "unknown"),
        estimate_share("Rate within 5 bpm, refusals counted", trials, close),
        estimate("Beat F1", trials, f1),
        estimate(
            "Beat F1 above 140 bpm", [each for each in trials if each.true_rate_bpm > 140], f1
        ),
    ]


def _has_silence(trial: Trial) -> bool:
    return bool(trial.result.pauses or trial.result.possible_pauses)


def _is_pause_timed(trial: Trial) -> bool:
    return has_pause_of(trial.result, np.diff(trial.minute.beats_s).max())


def walking_table(job: EvaluationJob) -> Table:
    """Steps with no heart, whole and cut down to the band of a sealed earbud's pulse."""
    rows: list[list[Cell]] = []
    for band, cutoff_hz in (("Whole", 900), ("Under 25 Hz", 25), ("Under 12 Hz", 12)):
        rng, rates = np.random.default_rng([job.seed, 6]), []
        for _ in job.limited(range(_WALKS)):
            steps = simulate_feet(20 * RATE_HZ, rate_hz=RATE_HZ, rng=rng, jitter=0.02).sum(axis=0)
            steps = signal.sosfiltfilt(signal.butter(4, cutoff_hz, fs=RATE_HZ, output="sos"), steps)
            steps += rng.normal(0, 0.02 * steps.std(), len(steps))
            rates.append(
                analyze_heart(Audio.mono(steps, RATE_HZ), kind="ear").result.heart_rate_bpm
            )
        rows.append([band, len(rates), sum(rate is not None for rate in rates)])
    return Table(
        "rhythm_walking", "Simulated walking", ["Band", "Walks", "Given a heart rate"], rows
    )
