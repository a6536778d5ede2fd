"""Turning the screening network's logits into probabilities, on beats found as they are served."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import special
from tqdm import tqdm

from ml.core.calibration import fit_calibration
from ml.core.committee import held_out_fold
from ml.datasets.chest import ChestRecord, load_chest
from ml.heart.screening import TOO_UNCLEAR, Signs, logits_of, signs_of_doubt, unmasked_logit
from ml.heart.track import follow_heart, heart_model
from signals.audio import Floats
from signals.pcg.features import RATE_HZ, prepare
from signals.pcg.picture import TREBLE_RATE_HZ, take_picture
from signals.pcg.quality import Kind
from signals.simulate.channels import Family, through

# These are shares of the recordings of people with no murmur.
_MOST_ALARMED = {"chest": 0.03, "ear": 0.045}
_MOST_ALARMED_IN_NOISE, _MOST_UNCLEAR = 0.045, 0.03

_ADULT_SHARE = 0.12
_NOISY: tuple[Family, ...] = ("hissing", "equalised_ear", "phone")
_ALLOWANCES = np.arange(16) / 10
"""In the network's murmur logits."""

Weights = dict[str, list[float]]


class Row(NamedTuple):
    record: ChestRecord
    logits: dict[str, float]
    signs: Signs

    @property
    def healthy(self) -> bool:
        return self.record.visit_murmur == "Absent"


def calibrate(data_dir: Path, seed: int, scale: float) -> dict[str, Weights]:
    """Weights and an intercept for each kind and score.

    The test people are left out, and each of the others is judged by the member that never met
    them.
    """
    rng = np.random.default_rng([seed, 5])
    draws = {person: rng.random() for person in sorted({r.person for r in load_chest(data_dir)})}
    allowed = [record for record in load_chest(data_dir) if record.split != "test"]
    records = [
        record
        for record in allowed
        if draws[record.person]
        < max(scale, 0.03) * (1 if record.visit else _ADULT_SHARE / scale**0.5)
    ]
    children = [record for record in records if record.visit_murmur == "Absent"]
    adults = [r for r in allowed if r.abnormal is False and draws[r.person] < max(scale, 0.03)]
    chest = list(_rows(records, "chest", (), seed))
    noisy = [list(_rows(group, "chest", _NOISY, seed)) for group in (children, adults)]
    ear = list(_rows(records, "ear", ("resonant_ear",), seed))
    return {"ear": fitted(ear, "ear"), "chest": fitted(chest, "chest", noisy)}


def fitted(rows: Sequence[Row], kind: Kind, noisy: Sequence[Sequence[Row]] = ()) -> Weights:
    """A murmur is calibrated as it is used: at a chest's likeliest site, or in one ear.

    `noisy` are groups of healthy chest recordings through noisy paths. Each must keep to the limit.
    """
    healthy = [row for row in rows if row.healthy]
    allowance = min((_allowance(healthy, group) for group in noisy if group), default=0.0)
    visits: dict[tuple[str, bool], float] = {}
    for row, logit in zip(rows, _murmur_logits(rows, allowance), strict=True):
        record = row.record
        if record.murmur is not None and (kind == "chest" or record.murmur or row.healthy):
            exam = str(record.visit) if kind == "chest" else record.name
            key = (exam, record.visit_murmur == "Present")
            visits[key] = max(visits.get(key, -np.inf), logit)
    slope, intercept = fit_calibration([[x] for x in visits.values()], [key[1] for key in visits])
    alarming = float(np.quantile(_murmur_logits(healthy, allowance), 1 - _MOST_ALARMED[kind]))
    adults = [
        ([logits["abnormal"]], record.abnormal) for record, logits, _ in rows if not record.visit
    ]
    found = {
        "murmur": [slope, min(intercept, round(-slope * alarming, 5))],
        "abnormal": fit_calibration(*zip(*adults, strict=True)),
    }
    if allowance:
        found["masked"] = [allowance]
    unjudged = [row for row in rows if row.record.visit_murmur == "Unknown"]
    if kind == "chest" and unjudged:
        found["unclear"] = _unclear(healthy, unjudged)
    return found


def _allowance(healthy: Sequence[Row], noisy: Sequence[Row]) -> float:
    """The most that a masked murmur can be given before noise alone raises too many alarms."""

    def alarmed(allowance: float) -> float:
        alarming = np.quantile(_murmur_logits(healthy, allowance), 1 - _MOST_ALARMED["chest"])
        return float(np.mean(_murmur_logits(noisy, allowance) >= alarming))

    return float(max((x for x in _ALLOWANCES if alarmed(x) <= _MOST_ALARMED_IN_NOISE), default=0))


def _murmur_logits(rows: Sequence[Row], allowance: float) -> Floats:
    return np.array([unmasked_logit(row.logits, allowance) for row in rows])


def _unclear(healthy: Sequence[Row], unjudged: Sequence[Row]) -> list[float]:
    signs = np.array([row.signs for row in (*healthy, *unjudged)])
    *weights, _ = fit_calibration(signs, np.arange(len(signs)) >= len(healthy))
    limit = np.quantile(signs[: len(healthy)] @ weights, 1 - _MOST_UNCLEAR)
    return [*weights, round(float(special.logit(TOO_UNCLEAR) - limit), 5)]


def _rows(
    records: Sequence[ChestRecord], kind: Kind, paths: Sequence[Family], seed: int
) -> Iterator[Row]:
    """Each record through one of the paths, or as it is if there are none."""
    model, rng = heart_model(kind), np.random.default_rng([seed, 6])
    for n, record in enumerate(tqdm(records, f"calibrating for the {kind}", mininterval=2)):
        rate_hz = RATE_HZ if paths else TREBLE_RATE_HZ
        sound = record.read(rate_hz)[: 30 * rate_hz]
        if paths:
            sound, _ = through(paths[n % len(paths)], sound, rng)
        track = follow_heart(prepare(sound, rate_hz), model)
        if track.usable and not track.pulse:
            picture = take_picture(track.sound, track.beats.cycles_s, None if paths else sound)
            with held_out_fold(record.fold):
                logits = logits_of(picture)
            yield Row(record, logits, signs_of_doubt(picture, logits["murmur"], track.clarity))
