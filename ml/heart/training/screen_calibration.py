"""Turning the screening network's logits into probabilities, on beats found as they are served."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import get_args

import numpy as np
from tqdm import tqdm

from ml.core.calibration import fit_calibration
from ml.core.committee import unmet
from ml.datasets.chest import S1, S2, ChestRecord, load_chest
from ml.heart.screening import Signs, logits_of, signs_of_doubt
from ml.heart.track import follow_heart, heart_model
from signals.pcg.features import RATE_HZ, prepare
from signals.pcg.picture import take_picture
from signals.pcg.quality import Kind
from signals.simulate.channels import Family, through

_MOST_ALARMED = {"chest": 0.035, "ear": 0.07}
"""Of the recordings of people with no murmur. The ears are training's, of which many are harsh."""
_ADULT_SHARE = 0.12

Row = tuple[ChestRecord, dict[str, float], Signs]
"""A recording, its logits, and its signs of doubt."""


def calibrate(data_dir: Path, seed: int, scale: float) -> dict[str, dict[str, list[float]]]:
    """Weights and an intercept for each kind and score.

    The test people are left out, and each of the others is judged by the member that never met
    them.
    """
    rng = np.random.default_rng([seed, 5])
    draws = {person: rng.random() for person in sorted({r.person for r in load_chest(data_dir)})}
    records = [
        record
        for record in load_chest(data_dir)
        if record.split != "test"
        if draws[record.person]
        < max(scale, 0.03) * (1 if record.visit else _ADULT_SHARE / scale**0.5)
    ]
    return {kind: fitted(list(_rows(records, kind, rng)), kind) for kind in get_args(Kind)}


def fitted(rows: Sequence[Row], kind: Kind) -> dict[str, list[float]]:
    """A murmur is calibrated as it is used: at a chest's likeliest site, or in one ear."""
    visits: dict[tuple[str, bool], float] = {}
    for record, logits, _ in rows:
        if record.murmur is not None and (
            kind == "chest" or record.murmur or record.visit_murmur == "Absent"
        ):
            exam = str(record.visit) if kind == "chest" else record.name
            key = (exam, record.visit_murmur == "Present")
            visits[key] = max(visits.get(key, -np.inf), logits["murmur"])
    slope, intercept = fit_calibration([[x] for x in visits.values()], [key[1] for key in visits])
    healthy = [logits["murmur"] for record, logits, _ in rows if record.visit_murmur == "Absent"]
    alarming = float(np.quantile(healthy, 1 - _MOST_ALARMED[kind]))
    intercept = min(intercept, round(-slope * alarming, 5))
    adults = [
        ([logits["abnormal"]], record.abnormal) for record, logits, _ in rows if not record.visit
    ]
    found = {"murmur": [slope, intercept], "abnormal": fit_calibration(*zip(*adults, strict=True))}
    judged = [
        (signs, record.visit_murmur == "Unknown")
        for record, _, signs in rows
        if record.visit_murmur in ("Unknown", "Absent")
    ]
    if kind == "chest" and any(unknown for _, unknown in judged):
        found["unclear"] = fit_calibration(*zip(*judged, strict=True))
    return found


def _rows(records: Sequence[ChestRecord], kind: Kind, rng: np.random.Generator) -> Iterator[Row]:
    model = heart_model(kind)
    for record in tqdm(records, f"calibrating for the {kind}", mininterval=2):
        sound = record.read(RATE_HZ)[: 30 * RATE_HZ]
        if kind == "ear":
            states = record.states()
            s1_s, s2_s = (states[states[:, 2] == state, :2].mean(axis=1) for state in (S1, S2))
            family: Family = "resonant_ear" if rng.integers(2) else "damped_ear"
            sound, _ = through(family, sound, rng, s1_s=s1_s, s2_s=s2_s)
        track = follow_heart(prepare(sound, RATE_HZ), model)
        if track.usable and not track.pulse:
            picture = take_picture(track.sound, track.beats.cycles_s)
            with unmet(record.fold):
                logits = logits_of(picture)
            yield record, logits, signs_of_doubt(picture, logits["murmur"], track.clarity)
