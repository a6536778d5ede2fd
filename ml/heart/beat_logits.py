"""Running the beat network over sounds of any length, in overlapping windows."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ml.core.runtime import Model
from signals.audio import Floats
from signals.pcg.features import HOP, frame_features

# Each window is levelled alone, so a loud stretch does not deafen the network to the rest.
_WINDOW_FRAMES, _OVERLAP_FRAMES = 600, 150
_LARGEST_BATCH = 8


def beat_logits(model: Model, sounds: Sequence[Floats]) -> list[Floats]:
    """For each prepared sound, the outputs shaped (frames, heads)."""
    padded = [np.pad(sound, (0, -len(sound) % (4 * HOP)), mode="reflect") for sound in sounds]
    starts = [_window_starts(len(sound) // HOP) for sound in padded]
    windows = [
        sound[start * HOP : (start + _WINDOW_FRAMES) * HOP]
        for sound, own in zip(padded, starts, strict=True)
        for start in own
    ]
    outputs = iter(_run(model, windows))
    return [
        _blended(own, [next(outputs) for _ in own])[: -(-len(sound) // HOP)]
        for sound, own in zip(sounds, starts, strict=True)
    ]


def _window_starts(frames: int) -> list[int]:
    last = max(0, frames - _WINDOW_FRAMES)
    count = 1 + -(-last // (_WINDOW_FRAMES - _OVERLAP_FRAMES))
    return np.linspace(0, last, count).astype(int).tolist()


def _run(model: Model, windows: Sequence[Floats]) -> list[Floats]:
    """Windows of one length go through the network together."""
    alike: dict[int, list[int]] = defaultdict(list)
    for number, window in enumerate(windows):
        alike[len(window)].append(number)
    size = _LARGEST_BATCH if model.takes_batches else 1
    outputs: dict[int, Floats] = {}
    for numbers in alike.values():
        for first in range(0, len(numbers), size):
            batch = numbers[first : first + size]
            features = np.stack([frame_features(windows[number]) for number in batch])
            # Release 1's networks take the first features alone, and have more outputs.
            logits = model.run(features[..., : model.input_width])[0]
            outputs.update(zip(batch, logits, strict=True))
    return [outputs[number] for number in range(len(windows))]


def _blended(starts: Sequence[int], windows: Sequence[Floats]) -> Floats:
    size, heads = windows[0].shape
    ramp = np.arange(1, size + 1, dtype=np.float32)
    taper = np.minimum(np.minimum(ramp, ramp[::-1]), _OVERLAP_FRAMES)[:, None]
    logits = np.zeros((starts[-1] + size, heads), np.float32)
    weight = np.zeros((len(logits), 1), np.float32)
    for start, window in zip(starts, windows, strict=True):
        logits[start : start + size] += taper * window
        weight[start : start + size] += taper
    return logits / weight
