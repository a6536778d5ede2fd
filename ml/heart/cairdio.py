"""Cairdio's two scores (Khan et al., §II-C), which are baselines and flag nothing."""

from ml.core.runtime import Model, load_model
from ml.heart.screening import calibrated
from signals.audio import Floats
from signals.pcg.spectrogram import log_spectrograms


def anomaly_score(sound: Floats) -> float:
    """Cairdio's autoencoder error on prepared sound. One normal recording in 20 is above 1."""
    model = load_model("cairdio_autoencoder")
    return mean_output(model, sound) / model.settings["unusual_error"]


def cairdio_probability(sound: Floats) -> float:
    """The probability of an abnormal heart by Cairdio's own classifier, the baseline."""
    model = load_model("cairdio_classifier")
    return calibrated([mean_output(model, sound)], model.settings["abnormal"])


def mean_output(model: Model, sound: Floats) -> float:
    return float(model.run(log_spectrograms(sound))[0].mean())
