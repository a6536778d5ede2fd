"""Real recordings from other sensors, on which nothing is trained or calibrated."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import signal
from tqdm import tqdm

from ml.core.estimates import COLUMNS, estimate, estimate_share
from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets.asclepius import load_cycles
from ml.datasets.bmd_hs import load_bmd_hs
from ml.datasets.in_ear import load_traced
from ml.datasets.michigan import expected_findings, load_michigan
from ml.datasets.records import DatasetError
from ml.heart.pipeline import analyze_heart
from signals.audio import Audio
from signals.pcg.quality import Kind
from signals.simulate.check_channels import RATE_HZ, linear_ear


@dataclass(frozen=True)
class _Adult:
    person: str
    phases: frozenset[str]
    findings: frozenset[str]
    """Over all of their recordings."""
    cleared_share: float
    """Of their recordings."""

    @property
    def flagged(self) -> bool:
        return bool(self.findings & {"systolic_murmur", "diastolic_murmur"})


class _Answer(NamedTuple):
    person: str
    is_cleared: bool


def where_present(job: EvaluationJob, *makers: Callable[[EvaluationJob], Table]) -> Iterator[Table]:
    """The tables whose data is at hand."""
    for make in makers:
        try:
            yield make(job)
        except DatasetError as error:
            print(f"{error} Its table is left out.", file=sys.stderr)


def valve_table(job: EvaluationJob, kind: Kind = "chest") -> Table:
    """For the ear, each recording goes through a new linear ear."""
    results, rng = defaultdict(list), np.random.default_rng(job.seed)
    stenosed_apexes, healthy_places = [], []
    for record in tqdm(job.limited(load_bmd_hs(job.data_dir)), "BMD-HS", mininterval=2):
        sound = record.read(RATE_HZ)
        sound = linear_ear(sound, rng) if kind == "ear" else sound
        outcome = analyze_heart(Audio.mono(sound, RATE_HZ), kind=kind)
        results[record.person, record.phases].append(outcome.result)
        answer = _Answer(record.person, outcome.result.murmur == "absent")
        if record.has_mitral_stenosis and record.is_at_apex:
            stenosed_apexes.append(answer)
        elif not record.phases:
            healthy_places.append(answer)
    adults = [
        _Adult(
            *key,
            frozenset(name for result in own for name in result.findings or ()),
            float(np.mean([result.murmur == "absent" for result in own])),
        )
        for key, own in results.items()
    ]
    systolic = [each for each in adults if "systolic" in each.phases]
    diastolic = [each for each in adults if each.phases == {"diastolic"}]
    healthy = [each for each in adults if not each.phases]
    rows = [
        estimate_share("A systolic lesion: flagged", systolic, lambda each: each.flagged),
        estimate_share("Only a diastolic one: flagged", diastolic, lambda each: each.flagged),
        estimate_share(
            "Only a diastolic one: named",
            diastolic,
            lambda each: "diastolic_murmur" in each.findings,
        ),
        estimate_share(
            "Any lesion: absent at every site",
            systolic + diastolic,
            lambda each: each.cleared_share == 1,
        ),
        estimate(
            "Any lesion: share of sites called absent",
            systolic + diastolic,
            lambda some: float(np.mean([each.cleared_share for each in some])),
        ),
        estimate_share("Healthy: alarmed", healthy, lambda each: each.flagged),
        estimate_share("Healthy: recordings cleared", healthy_places, lambda one: one.is_cleared),
        estimate_share(
            "Mitral stenosis: cleared at the apex", stenosed_apexes, lambda one: one.is_cleared
        ),
    ]
    return Table(f"{kind}_bmd_hs", "Adults with valve disease (BMD-HS), by person", COLUMNS, rows)


def teaching_table(job: EvaluationJob) -> Table:
    rows: list[list[Cell]] = []
    for record in job.limited(load_michigan(job.data_dir)):
        result = analyze_heart(Audio.mono(record.read(RATE_HZ), RATE_HZ), kind="chest").result
        named = [
            ", ".join(each) or "none" for each in (expected_findings(record), result.findings or ())
        ]
        rows.append([record.name, *named, result.murmur, result.murmur_timing])
    columns = ["Recording", "Its title says", "Named", "Murmur", "Timing"]
    return Table("chest_michigan", "Teaching recordings (Michigan)", columns, rows)


def traced_table(job: EvaluationJob) -> Table:
    rows: list[list[Cell]] = []
    for record in load_traced(job.data_dir):
        sound = record.read(RATE_HZ)
        slow = signal.sosfiltfilt(signal.butter(4, 12, fs=RATE_HZ, output="sos"), sound)
        slow += np.random.default_rng(job.seed).normal(0, 0.02 * slow.std(), len(slow))
        for band, version in (("Whole", sound), ("Under 12 Hz", slow)):
            result = analyze_heart(Audio.mono(version, RATE_HZ), kind="ear").result
            measured = (result.heart_rate_bpm, result.heard, result.murmur)
            rows.append([record.name, band, record.ecg_rate_bpm, *measured])
    columns = ["Recording", "Band", "ECG (bpm)", "Measured (bpm)", "Heard", "Murmur"]
    return Table("ear_traced", "Real in-ear pulses, traced from plots", columns, rows)


def real_cycles_table(job: EvaluationJob) -> Table:
    rows: list[list[Cell]] = []
    for cycle in load_cycles(job.data_dir, RATE_HZ):
        ear = analyze_heart(Audio.mono(cycle.ear, RATE_HZ), kind="ear")
        reference = analyze_heart(Audio.mono(cycle.chest, RATE_HZ), kind="chest")
        lags_ms: list[Cell] = [None, None]
        if ear.result.status == reference.result.status == "ok":
            for index, key in enumerate(("s1_s", "s2_s")):
                gaps_s = np.subtract.outer(getattr(ear.result, key), getattr(reference.result, key))
                nearest_s = gaps_s[np.arange(len(gaps_s)), np.abs(gaps_s).argmin(axis=1)]
                lags_ms[index] = round(1000 * float(np.median(nearest_s)))
        rates_bpm = 60 / cycle.period_s, ear.result.heart_rate_bpm
        rows.append([cycle.name, ear.result.status, *rates_bpm, *lags_ms])
    columns = ["Cycle", "Status", "True rate (bpm)", "Measured rate (bpm)"]
    columns += ["S1 after the chest's (ms)", "S2 after the chest's (ms)"]
    return Table("ear_real_cycles", "Real ear cycles, each repeated 20 times", columns, rows)
