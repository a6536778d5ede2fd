"""One channel of heart sound: its states, its beats, and whether they can be believed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
from scipy import special

from ml.core.runtime import Model, is_replaced, load_model
from ml.heart.beat_logits import beat_logits
from signals.audio import Audio, Floats
from signals.pcg.beats import Beats, find_beats
from signals.pcg.features import FRAME_RATE_HZ, HOP, RATE_HZ, prepare
from signals.pcg.filters import mark_spikes
from signals.pcg.hsmm import StatePath, decode_together
from signals.pcg.labels import Head, Source, State
from signals.pcg.quality import Kind, dropouts, main_reason, no_heart_spans
from signals.pcg.spans import BadSpan, touches

MODEL_NAME = "beats"
SHORTEST_S = 2.9
"""Three seconds, less what a codec may trim."""


@dataclass(frozen=True, eq=False)
class Track:
    sound: Floats
    """The prepared sound."""
    logits: Floats
    """The network's outputs, shaped (frames, Head.COUNT)."""
    beats: Beats
    no_heart: tuple[BadSpan, ...]
    spikes: tuple[BadSpan, ...]
    heart_frames: np.ndarray
    """True for the frames outside `no_heart`."""
    clarity: float
    """From 0 to 1: how plainly the best of the sound is a heartbeat."""
    usable: bool
    pulse: bool
    """Only a slow pulse is heard. `beats.s1_s` then times it, and there is no S2 to speak of."""

    @property
    def heart_share(self) -> float:
        return float(self.heart_frames.mean())

    @property
    def is_clear(self) -> bool:
        return self.usable and self.clarity >= 0.8 and self.heart_share > 0.95

    @property
    def merit(self) -> tuple[bool, bool, float]:
        """Sorts the better of two tracks of one recording last."""
        measured_s = float(np.diff(self.beats.intervals_s).sum())
        return self.usable, not self.pulse, self.clarity * measured_s

    @property
    def obstacle(self) -> str | None:
        """What is heard instead of the heart, if that fills much of the recording."""
        return main_reason(self.no_heart) if self.heart_share < 0.7 else None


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
    heard = list(map(_Heard, sounds, beat_logits(model, sounds), gaps))
    paths = decode_together([each.state for each in heard])
    least_clarity = model.settings["least_clarity"]
    return [_judged(*each, least_clarity) for each in zip(heard, paths, strict=True)]


class _Heard:
    """What the network made of a sound, with no say on the states where it heard no heart."""

    def __init__(self, sound: Floats, logits: Floats, gaps: Sequence[BadSpan]) -> None:
        self.sound, self.logits = sound, logits
        self.source = special.softmax(logits[:, Head.SOURCE], axis=1)
        self.no_heart = [*no_heart_spans(self.source, len(sound) / RATE_HZ), *gaps]
        frames_s = np.arange(len(logits)) / FRAME_RATE_HZ
        self.heart_frames = ~touches(self.no_heart, frames_s, frames_s)
        self.state = special.softmax(logits[:, Head.STATE], axis=1)
        self.state[~self.heart_frames] = 1 / len(State)


def _judged(heard: _Heard, path: StatePath, least_clarity: float) -> Track:
    sound, logits, state = heard.sound, heard.logits, heard.state
    no_heart, heart_frames, duration_s = heard.no_heart, heard.heart_frames, len(sound) / RATE_HZ
    tells_pulse = logits.shape[1] == Head.COUNT and heart_frames.any()
    pulse = bool(tells_pulse and np.median(logits[heart_frames, Head.PULSE]) > 0)

    cycle_s = duration_s / max(1, np.sum(path.states == State.S1))
    heart_sound = sound * np.repeat(heart_frames, HOP)[: len(sound)]
    spikes = mark_spikes(heart_sound, RATE_HZ, window_s=max(0.5, 1.3 * cycle_s))
    beats = find_beats(sound, path, state, no_heart=no_heart, spikes=spikes, pulse=pulse)

    agreement = state[np.arange(len(state)), path.frame_states()]
    clarity = _best_stretch(agreement * heard.source[:, Source.HEART] * heart_frames)
    measured = beats.intervals_s if pulse else beats.cycles_s
    usable = bool(len(measured) >= (2 if duration_s >= 5 else 1) and clarity >= least_clarity)
    return Track(
        sound, logits, beats, tuple(no_heart), tuple(spikes), heart_frames, clarity, usable, pulse
    )


def _best_stretch(score: Floats) -> float:
    """The mean over the best third of the seconds, but over at least 4 and at most 30 of them."""
    seconds = np.array_split(score, max(1, len(score) // FRAME_RATE_HZ))
    count = np.clip(len(seconds) // 3, 4, 30)
    return float(np.sort([second.mean() for second in seconds])[-count:].mean())
