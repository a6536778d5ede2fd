"""The fit check on PANDAR's responses, and the earprint on ARI's."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets.ear_responses import RATE_HZ, load_ari, load_pandar
from ml.earbud.earprint import compare_earprints
from ml.earbud.pipeline import Ear, analyze_fit, measure_ears
from ml.earbud.training.earprint import equal_error_threshold
from signals.audio import Audio, Floats
from signals.ear.earprint import BANDS_HZ, dtw_distance
from signals.ear.probe import fit_probe
from signals.ear.seal import BEST_TO_WORST, CURVE_HZ
from signals.simulate.earbud import record_through

People = list[list[list[Ear]]]
"""By person, wearing and ear."""

_EXPECTED = {"normal": "sealed", "loose": "leaky", "open": "open"}


def seal_table(job: EvaluationJob) -> Table:
    """Each response at a random level, polarity and delay. The limits were set on these too."""
    rng = np.random.default_rng(job.seed)
    fits = job.limited([fit for fit in load_pandar(job.data_dir) if fit.fit in _EXPECTED])
    rows: list[list[Cell]] = []
    for snr_db, rate_hz in ((60, 48_000), (20, 44_100), (10, 16_000), (0, 8_000)):
        counts: Counter[str] = Counter()
        for fit in fits:
            recording = _heard(fit.impulse[np.newaxis], rng, snr_db)
            seal = analyze_fit(recording.resampled(rate_hz)).result.seal
            judged = "right" if seal == _EXPECTED[fit.fit] else "wrong"
            counts[judged if seal in BEST_TO_WORST else "refused"] += 1
        rows.append([snr_db, rate_hz, counts["right"], counts["wrong"], counts["refused"]])
    columns = ["SNR (dB)", "Rate (Hz)", "Right", "Wrong", "Refused"]
    return Table("seal", "Seal: PANDAR's normal, loose and open responses", columns, rows)


def earprint_table(job: EvaluationJob) -> Table:
    """Each person enrols their first wearings, and everyone's later ones are tried on them."""
    people = _measured(job, snr_db=80, rate_hz=RATE_HZ)
    rows: list[list[Cell]] = []
    for ears, enrolled in product((2, 1), (3, 1)):
        rows.append(["Auricle", ears, enrolled, *_product_errors(people, ears, enrolled)])
    for rate_hz in (44_100, 16_000):
        noisy = _measured(job, snr_db=30, rate_hz=rate_hz)
        rows.append([f"Auricle, 30 dB SNR at {rate_hz} Hz", 2, 3, *_product_errors(noisy, 2, 3)])
    baselines: dict[str, tuple[Callable[[Ear], Floats], Callable[[Floats, Floats], Floats]]] = {
        "DTW, 20 to 500 Hz (the paper)": (lambda ear: ear.curve_db[CURVE_HZ <= 500], dtw_distance),
        "DTW, 0.4 to 16 kHz": (_spectrum_db, dtw_distance),
        "Log-spectrum distance": (_spectrum_db, lambda a, b: np.std(a - b, axis=-1)),
    }
    for name, (curve, distance) in baselines.items():
        curves = np.array([[[curve(ear) for ear in ears] for ears in person] for person in people])
        rows.append([name, 2, 3, *_equal_errors(curves, distance)])
    rows.append(["Auricle on PANDAR's earbud", 1, 1, _earbud_false_accepts(job), None])
    title = f"Earprint: {len(people)} ARI people. Baselines get their best threshold on them"
    columns = ["Matcher", "Ears", "Enrolments", "False accepts", "False rejects"]
    return Table("earprint", title, columns, rows)


def _measured(job: EvaluationJob, *, snr_db: float, rate_hz: int) -> People:
    rng = np.random.default_rng(job.seed)
    return [
        [measure_ears(_heard(ears, rng, snr_db).resampled(rate_hz))[0] for ears in person.impulses]
        for person in job.limited(load_ari(job.data_dir, held_out=job.split == "test"))
    ]


def _heard(impulses: Floats, rng: np.random.Generator, snr_db: float) -> Audio:
    """The probe at a random level, polarity and delay."""
    return record_through(
        fit_probe(rate_hz=RATE_HZ),
        impulses,
        seed=int(rng.integers(2**31)),
        gain=rng.choice([-1, 1]) * 10 ** rng.uniform(-3, 0),
        delay_s=rng.uniform(0, 2),
        snr_db=snr_db,
    )


def _product_errors(people: People, ears: int, enrolled: int) -> Sequence[float]:
    prints = [[[ear.earprint for ear in wearing[:ears]] for wearing in p] for p in people]
    wrong: dict[bool, list[bool]] = {False: [], True: []}
    for claimed, person in product(prints, prints):
        own = person is claimed
        wrong[own] += [
            compare_earprints(wearing, claimed[:enrolled]).same_wearer is not own
            for wearing in person[enrolled:]
        ]
    return [float(np.mean(wrong[own])) if wrong[own] else float("nan") for own in (False, True)]


def _earbud_false_accepts(job: EvaluationJob) -> float | None:
    """PANDAR has each ear once, so it shows false accepts on a real earbud but no false rejects."""
    probe = fit_probe(rate_hz=RATE_HZ)
    fits = job.limited([fit for fit in load_pandar(job.data_dir) if fit.fit == "normal"])
    heard = (record_through(probe, f.impulse[np.newaxis], seed=job.seed, snr_db=80) for f in fits)
    prints = [measure_ears(recording)[0][0].earprint for recording in heard]
    accepted = [
        compare_earprints([prints[tried]], [[prints[claimed]]]).same_wearer is True
        for tried, claimed in np.ndindex(len(fits), len(fits))
        if fits[tried].person != fits[claimed].person
    ]
    return float(np.mean(accepted)) if accepted else None


def _equal_errors(curves: Floats, distance: Callable[[Floats, Floats], Floats]) -> Sequence[float]:
    if len(curves) < 2:
        return [float("nan")] * 2
    # For each claim, every later wearing of everyone against the nearest of three templates.
    scores = np.array(
        [distance(curves[:, 3:, np.newaxis], own[:3]).mean(axis=-1).min(axis=-1) for own in curves]
    )
    same = np.eye(len(curves), dtype=bool)
    threshold = equal_error_threshold(scores[same].ravel(), scores[~same].ravel())
    return [float(np.mean(scores[~same] <= threshold)), float(np.mean(scores[same] > threshold))]


def _spectrum_db(ear: Ear) -> Floats:
    spectrum_db = np.array(ear.earprint.spectrum_db)
    return np.pad(spectrum_db, (0, BANDS_HZ.size - spectrum_db.size), "edge")
