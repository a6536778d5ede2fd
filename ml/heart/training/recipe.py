"""The steps that the chest and the ear share: train, export, and calibrate as served."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch

from ml.core.calibration import fit_calibration
from ml.core.export import export_onnx
from ml.core.job import TrainingJob
from ml.core.runtime import load_model, write_manifest
from ml.datasets.chest import ChestRecord
from ml.heart.screening import opinions_of
from ml.heart.track import follow_heart
from ml.heart.training.clips import Clip
from ml.heart.training.cycle_fit import CyclePictures, train_cycle_network
from ml.heart.training.frame_network import HeartNet
from signals.audio import Floats
from signals.pcg.features import BANDS_HZ
from signals.pcg.quality import Kind


def finish(
    kind: Kind,
    network: HeartNet,
    clips: Sequence[Clip],
    validation: Iterable[tuple[ChestRecord, Floats]],
    job: TrainingJob,
    *,
    least_clarity: float,
) -> None:
    """Add a cycle network to a trained frame network, and calibrate the pair.

    `validation` gives each validation record with its prepared sound.
    """
    name, cycle_name = f"heart_{kind}", f"cycle_{kind}"
    views = CyclePictures(clips, job.seed)
    cycle_network = train_cycle_network(views, job, name=cycle_name)
    example = torch.from_numpy(views.pictures[:1])
    export_onnx(cycle_network, example, job.out_dir / f"{cycle_name}.onnx", free_axes=[0])
    settings: dict[str, Any] = {"least_clarity": least_clarity, "cycle_model": cycle_name}
    path = job.out_dir / f"{name}.onnx"
    export_onnx(network, torch.zeros(1, 400, len(BANDS_HZ)), path, free_axes=[1], settings=settings)

    with _weights_from(job.out_dir):
        model, cycle_model = load_model(name), load_model(cycle_name)
    tracks = ((record, follow_heart(sound, model)) for record, sound in validation)
    rows = [(record, opinions_of(track, cycle_model)) for record, track in tracks if track.usable]
    write_manifest(path, settings | calibrate(rows))


def calibrate(rows: Sequence[tuple[ChestRecord, dict[str, list[float]]]]) -> dict[str, list[float]]:
    """Fit a slope and an intercept to the mean opinion.

    The validation people are too few to weigh one opinion against another. A murmur is
    calibrated as it is used: for a patient, on the site where it is likeliest.
    """
    visits: dict[tuple[str, bool], float] = {}
    for record, opinions in rows:
        if record.visit and record.murmur is not None:
            key = (record.visit, record.visit_murmur == "Present")
            visits[key] = max(visits.get(key, -np.inf), float(np.mean(opinions["murmur"])))
    cases = {
        "murmur": [(logit, present) for (_, present), logit in visits.items()],
        "abnormal": [
            (float(np.mean(opinions["abnormal"])), record.abnormal)
            for record, opinions in rows
            if record.abnormal is not None
        ],
    }
    weights = {}
    for question, pairs in cases.items():
        slope, intercept = fit_calibration([[x] for x, _ in pairs], [truth for _, truth in pairs])
        weights[question] = [slope / 2, slope / 2, intercept]
    return weights


@contextmanager
def _weights_from(folder: Path) -> Iterator[None]:
    before = os.environ.get("AURICLE_WEIGHTS_DIR")
    os.environ["AURICLE_WEIGHTS_DIR"] = str(folder)
    try:
        yield
    finally:
        del os.environ["AURICLE_WEIGHTS_DIR"]
        if before is not None:
            os.environ["AURICLE_WEIGHTS_DIR"] = before
