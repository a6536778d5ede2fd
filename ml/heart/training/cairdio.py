"""Training Cairdio's classifier and autoencoder on PhysioNet 2016."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from ml.core.calibration import fit_calibration
from ml.core.export import export_onnx
from ml.core.job import TrainingJob
from ml.core.loop import fit, mixed_precision
from ml.core.runtime import write_manifest
from ml.datasets.chest import load_physionet
from ml.heart.training.cairdio_networks import CairdioAutoencoder, CairdioClassifier
from signals.audio import Floats
from signals.pcg.features import RATE_HZ, prepare
from signals.pcg.spectrogram import SPAN, log_spectrogram, log_spectrograms

_BATCH = 16


def train(job: TrainingJob) -> None:
    sounds, validation = (
        [(prepare(record.read(RATE_HZ), RATE_HZ), record.abnormal) for record in records]
        for records in (load_physionet(job.data_dir, split) for split in ("train", "validation"))
    )
    normal, abnormal = ([sound for sound, label in sounds if label == kind] for kind in (0, 1))
    torch.manual_seed(job.seed)
    classifier, autoencoder = CairdioClassifier(), CairdioAutoencoder()

    def classifier_loss(rng: np.random.Generator) -> Tensor:
        pictures = torch.cat([_draw(rng, group, _BATCH // 2) for group in (normal, abnormal)])
        with mixed_precision(job.device):
            logits = classifier(pictures.to(job.device))
        labels = (torch.arange(_BATCH, device=job.device) >= _BATCH // 2).float()
        return nn.functional.binary_cross_entropy_with_logits(logits.float(), labels)

    def autoencoder_loss(rng: np.random.Generator) -> Tensor:
        return autoencoder(_draw(rng, normal, _BATCH // 2).to(job.device)).mean()

    outputs = {}
    for name, network, loss, steps, learning_rate in (
        ("cairdio_classifier", classifier, classifier_loss, 1200, 1e-3),
        ("cairdio_autoencoder", autoencoder, autoencoder_loss, 800, 5e-3),
    ):
        network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        fit(network, loss, job.share(0.5), name=name, steps=steps, learning_rate=learning_rate)
        export_onnx(network, torch.zeros(1, 64, 128), job.out_dir / f"{name}.onnx", free_axes=[0])
        with torch.no_grad():
            pictures = (torch.from_numpy(log_spectrograms(sound)) for sound, _ in validation)
            outputs[name] = np.array([float(network(each).mean()) for each in pictures])

    truth = np.array([label for _, label in validation])
    calibration = fit_calibration(outputs["cairdio_classifier"][:, None], truth)
    write_manifest(job.out_dir / "cairdio_classifier.onnx", {"abnormal": calibration})
    unusual = float(np.quantile(outputs["cairdio_autoencoder"][~truth], 0.95))
    write_manifest(job.out_dir / "cairdio_autoencoder.onnx", {"unusual_error": unusual})


def _draw(rng: np.random.Generator, sounds: Sequence[Floats], count: int) -> Tensor:
    pictures = []
    for index in rng.integers(len(sounds), size=count):
        start = rng.integers(max(len(sounds[index]) - SPAN, RATE_HZ))
        pictures.append(log_spectrogram(sounds[index][start : start + SPAN]))
    return torch.from_numpy(np.stack(pictures)).float()
