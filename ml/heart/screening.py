"""Murmur, abnormality and anomaly scores for a track whose beats have been found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ml.core.runtime import Model, load_model
from ml.heart.track import Track
from signals.audio import Floats
from signals.pcg.cycle import cycle_phases, cycle_picture, murmur_timing, stack_cycles
from signals.pcg.features import log_power
from signals.pcg.labels import Head
from signals.pcg.spectrogram import log_spectrograms


@dataclass(frozen=True)
class Screening:
    murmur_probability: float
    abnormal_probability: float
    murmur_timing: str | None
    """None unless a murmur is likely."""
    evidence_plot: dict[str, Any]


def screen(track: Track, model: Model) -> Screening:
    """Screen a usable track with the model that segmented it."""
    cycle_name = model.settings.get("cycle_model")
    opinions = opinions_of(track, load_model(cycle_name) if cycle_name else None)
    murmur = calibrated(opinions["murmur"], model.settings["murmur"])
    abnormal = calibrated(opinions["abnormal"], model.settings["abnormal"])
    edges = track.beats.cycle_edges
    evidence = special.expit(track.logits[:, [Head.EVIDENCE]])
    profile = stack_cycles(evidence, edges).mean(axis=0)[:, 0]
    phases, s2_phase = cycle_phases(edges)
    order = np.argsort(phases)
    plot = {
        "phase": phases[order].round(3).tolist(),
        "evidence": profile[order].astype(float).round(3).tolist(),
        "s2_phase": round(s2_phase, 3),
    }
    return Screening(murmur, abnormal, murmur_timing(profile) if murmur >= 0.5 else None, plot)


def opinions_of(track: Track, cycle_model: Model | None) -> dict[str, list[float]]:
    """Each question's uncalibrated logits: the frame network's, then the cycle network's."""
    logits = track.logits[track.heart_frames].astype(float)
    attention = special.softmax(logits[:, Head.ATTENTION])
    opinions = [[attention @ logits[:, Head.MURMUR], logits[:, Head.ABNORMAL].mean()]]
    if cycle_model:
        opinions.append(cycle_model.run(typical_beat(track)[None])[0][0].mean(axis=0))
    murmur, abnormal = np.array(opinions).T.tolist()
    return {"murmur": murmur, "abnormal": abnormal}


def typical_beat(track: Track) -> Floats:
    return cycle_picture(stack_cycles(log_power(track.power), track.beats.cycle_edges))


def calibrated(opinions: Sequence[float], weights: Sequence[float]) -> float:
    """Platt's scaling: a weight for each opinion, then the intercept."""
    return float(special.expit(np.dot([*opinions, 1.0], weights)))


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
