"""Following the heart in one channel of sound, from the samples to its beats."""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from ml.core.runtime import Model, is_replaced, load_model
from ml.heart.beat_logits import beat_logits
from ml.heart.hearing import Hearing
from ml.heart.racing import with_racing_beats
from ml.heart.segmenting import Track, segment
from signals.audio import Audio, Floats
from signals.pcg.features import prepare
from signals.pcg.quality import Kind, dropouts
from signals.pcg.spans import BadSpan, touches

MODEL_NAME = "beats"
SHORTEST_S = 2.9
"""Three seconds, less what a codec may trim."""


def heart_model(kind: Kind) -> Model:
    """The beat network, unless a clinic has its own `heart_KIND` from release 1."""
    if kind not in get_args(Kind):
        raise ValueError(f"The kind must be ear or chest, not {kind!r}.")
    return load_model(f"heart_{kind}" if is_replaced(f"heart_{kind}") else MODEL_NAME)


def follow_channel(audio: Audio, channel: int, model: Model) -> Track:
    return follow_channels([(audio, channel)], model)[0]


def follow_channels(channels: Sequence[tuple[Audio, int]], model: Model) -> list[Track]:
    """What `follow_channel` gives for each, at less cost."""
    sounds = [prepare(audio.samples[channel], audio.rate_hz) for audio, channel in channels]
    return _follow(sounds, [_lost(*each) for each in channels], model)


def follow_heart(sound: Floats, model: Model, gaps: Sequence[BadSpan] = ()) -> Track:
    """Segment and judge at least two seconds of prepared sound, of which `gaps` were lost."""
    return _follow([sound], [gaps], model)[0]


def _lost(audio: Audio, channel: int) -> list[BadSpan]:
    known = [BadSpan(start_s, end_s, "gap") for start_s, end_s in audio.gaps_s]
    return known + [
        span
        for span in dropouts(audio.samples[channel], audio.rate_hz)
        if not touches(known, np.array([span.start_s]), np.array([span.end_s]))[0]
    ]


def _follow(
    sounds: Sequence[Floats], gaps: Sequence[Sequence[BadSpan]], model: Model
) -> list[Track]:
    tracks = segment(list(map(Hearing, sounds, beat_logits(model, sounds), gaps)), model)
    return [with_racing_beats(*each, model) for each in zip(tracks, gaps, strict=True)]
