"""Ear sound in, chest sound out: for a whole recording, or for the last seconds of a stream."""

import math
from dataclasses import replace

import numpy as np

from ml.core.runtime import load_model
from signals.audio import Audio, Floats, resample
from signals.pcg.ear_input import BLOCK, RATE_HZ, prepare

MODEL_NAME = "reconstruction"
LIVE_LOOKAHEAD_S = 0.9
"""Sound this close to a window's end is still to change."""
LIVE_HISTORY_S = 10.0
"""What a window should hold before the first frame that is wanted of it."""

_CHUNK, _BEFORE, _AFTER = 480 * BLOCK, 104 * BLOCK, 12 * BLOCK
"""A chunk's margins cover all that its samples depend on, so chunks join without a seam."""
_GAIN = 0.25
"""The network keeps the RMS but sharpens the peaks, so this leaves them room."""


def reconstruct(audio: Audio) -> Audio:
    """Each channel as a stethoscope would have heard it, at the input's rate, length and timing.

    A network trained on simulated ear sound sets filters that are applied to the real sound, so
    a murmur that the ear did not hold is not restored. The level follows the input's, and is
    lowered if it would clip.
    """
    sound = _at_own_rate(audio)
    return replace(audio, samples=sound / np.abs(sound).max(initial=1))


def reconstruct_live(window: Audio, *, start_frame: int, next_frame: int) -> Audio:
    """The frames of a stream from `next_frame` that have settled, which may be none.

    `window` is the stream from `start_frame` to now. Add the result's length to `next_frame` for
    the next call. No state is kept, yet the pieces join to give what `reconstruct` does, provided
    that each window starts `LIVE_HISTORY_S` before `next_frame`, or at frame 0.
    """
    if not 0 <= start_frame <= next_frame:
        raise ValueError(f"A window from frame {start_frame} does not hold frame {next_frame}.")
    frames_per_block = BLOCK * window.rate_hz / RATE_HZ
    grid_frame = round(math.ceil(start_frame / frames_per_block) * frames_per_block)
    first_frame = grid_frame if grid_frame <= next_frame else start_frame
    samples = window.samples[:, first_frame - start_frame :]
    settled = samples.shape[1] - round(LIVE_LOOKAHEAD_S * window.rate_hz)
    if settled <= next_frame - first_frame:
        return replace(window, samples=samples[:, :0])
    sound = _at_own_rate(replace(window, samples=samples))
    return replace(window, samples=np.clip(sound[:, next_frame - first_frame : settled], -1, 1))


def reconstruct_stages(ear: Floats) -> Floats:
    """One channel at `RATE_HZ` after stage one and after stage two, as two rows."""
    if not np.isfinite(ear).all():
        raise ValueError("The sound holds samples that are not numbers.")
    model = load_model(MODEL_NAME)
    stages = np.zeros((2, len(ear)), np.float32)
    for start in range(0, len(ear), _CHUNK):
        first, end = max(0, start - _BEFORE), min(len(ear), start + _CHUNK)
        sound, level = prepare(ear[first : end + _AFTER])
        chunk = np.concatenate(model.run(sound[np.newaxis])) * (_GAIN * level)
        stages[:, start:end] = chunk[:, start - first : end - first]
    return stages


def _at_own_rate(audio: Audio) -> Floats:
    sound = np.zeros(audio.samples.shape, np.float32)
    for ear, chest in zip(audio.samples, sound, strict=True):
        # Taking the offset off first keeps the resampler from ringing at both ends.
        slow = resample(ear - ear[:1], audio.rate_hz, RATE_HZ)
        restored = resample(reconstruct_stages(slow)[1], RATE_HZ, audio.rate_hz)[: len(chest)]
        chest[: len(restored)] = restored
    return sound
