"""The scores of a `heart_KIND` and `cycle_KIND` pair that a clinic trained with release 1."""

import numpy as np
from scipy import special

from ml.core.runtime import Model, load_model
from ml.heart.screening import calibrated
from ml.heart.segmenting import Track
from signals.audio import Floats
from signals.pcg.features import band_power, log_power

_MURMUR, _ATTENTION, _ABNORMAL = 14, 15, 16
_POSITIONS = np.concatenate([i + (np.arange(n) + 0.5) / n for i, n in enumerate((4, 8, 4, 8))])
"""The cycle network's points in S1, systole, S2 and diastole."""


def stored_scores(track: Track, model: Model) -> dict[str, float] | None:
    """The `murmur` and `abnormal` probabilities, or None if the model is not such a one."""
    if "murmur" not in model.settings:
        return None
    logits = track.logits[track.heart_frames].astype(float)
    attention = special.softmax(logits[:, _ATTENTION])
    opinions = [[attention @ logits[:, _MURMUR], logits[:, _ABNORMAL].mean()]]
    if name := model.settings.get("cycle_model"):
        opinions.append(load_model(name).run(_quartiles(track)[None])[0][0].mean(axis=0))
    return {
        question: calibrated(own.tolist(), model.settings[question])
        for question, own in zip(("murmur", "abnormal"), np.array(opinions).T, strict=True)
    }


def _quartiles(track: Track) -> Floats:
    """Of the log band powers over the beats, shaped (3, points, bands)."""
    values, edges = log_power(band_power(track.sound)), track.beats.cycle_edges
    state, part = _POSITIONS.astype(int), _POSITIONS % 1
    frames = np.clip(
        edges[:, state] * (1 - part) + edges[:, state + 1] * part, 0, len(values) - 1.001
    )
    before, share = frames.astype(int), (frames % 1)[..., None]
    ordered = np.sort(values[before] * (1 - share) + values[before + 1] * share, axis=0)
    return ordered[[round((len(ordered) - 1) * quartile) for quartile in (0.25, 0.5, 0.75)]]
