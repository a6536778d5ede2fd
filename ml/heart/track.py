"""One channel of heart sound: its states, its beats, and whether they can be believed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
from scipy import special

from ml.core.runtime import Model, is_replaced, load_model
from signals.audio import Audio, Floats
from signals.pcg.beats import Beats, find_beats
from signals.pcg.features import FRAME_RATE_HZ, HOP, RATE_HZ, frame_features, prepare
from signals.pcg.filters import mark_spikes
from signals.pcg.hsmm import decode
from signals.pcg.labels import Head, Source, State
from signals.pcg.quality import Kind, dropouts, main_reason, no_heart_spans
from signals.pcg.spans import BadSpan, touches

MODEL_NAME = "beats"
SHORTEST_S = 2.9
"""Three seconds, less what a codec may trim."""

# Each window is levelled alone, so a loud stretch does not deafen the network to the rest.
_WINDOW_FRAMES, _OVERLAP_FRAMES = 600, 150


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
    samples = audio.samples[channel]
    known = [BadSpan(start_s, end_s, "gap") for start_s, end_s in audio.gaps_s]
    found = [
        span
        for span in dropouts(samples, audio.rate_hz)
        if not touches(known, np.array([span.start_s]), np.array([span.end_s]))[0]
    ]
    return follow_heart(prepare(samples, audio.rate_hz), model, known + found)


def follow_heart(sound: Floats, model: Model, gaps: Sequence[BadSpan] = ()) -> Track:
    """Segment and judge at least two seconds of prepared sound, of which `gaps` were lost."""
    return interpret(sound, _run_network(model, sound), model.settings["least_clarity"], gaps)


def interpret(
    sound: Floats, logits: Floats, least_clarity: float, gaps: Sequence[BadSpan] = ()
) -> Track:
    duration_s = len(sound) / RATE_HZ
    source = special.softmax(logits[:, Head.SOURCE], axis=1)
    no_heart = [*no_heart_spans(source, duration_s), *gaps]
    frames_s = np.arange(len(logits)) / FRAME_RATE_HZ
    heart_frames = ~touches(no_heart, frames_s, frames_s)
    state = special.softmax(logits[:, Head.STATE], axis=1)
    state[~heart_frames] = 1 / len(State)
    path = decode(state)
    tells_pulse = logits.shape[1] == Head.COUNT and heart_frames.any()
    pulse = bool(tells_pulse and np.median(logits[heart_frames, Head.PULSE]) > 0)

    cycle_s = duration_s / max(1, np.sum(path.states == State.S1))
    heart_sound = sound * np.repeat(heart_frames, HOP)[: len(sound)]
    spikes = mark_spikes(heart_sound, RATE_HZ, window_s=max(0.5, 1.3 * cycle_s))
    beats = find_beats(sound, path, state, no_heart=no_heart, spikes=spikes, pulse=pulse)

    agreement = state[np.arange(len(state)), path.frame_states()]
    clarity = _best_stretch(agreement * source[:, Source.HEART] * heart_frames)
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


def _run_network(model: Model, sound: Floats) -> Floats:
    frames = -(-len(sound) // HOP)
    padded = np.pad(sound, (0, -len(sound) % (4 * HOP)), mode="reflect")
    total = len(padded) // HOP
    size = min(_WINDOW_FRAMES, total)
    count = 1 + int(np.ceil((total - size) / (_WINDOW_FRAMES - _OVERLAP_FRAMES)))
    ramp = np.arange(1, size + 1, dtype=np.float32)
    taper = np.minimum(np.minimum(ramp, ramp[::-1]), _OVERLAP_FRAMES)[:, None]
    starts = np.linspace(0, total - size, count).astype(int)
    logits, weight = np.zeros(0, np.float32), np.zeros((total, 1), np.float32)
    for start in starts:
        features = frame_features(padded[start * HOP : (start + size) * HOP])
        # Release 1's networks take the first features alone, and have more outputs.
        own = model.run(features[None, :, : model.input_width])[0][0]
        logits = logits if len(logits) else np.zeros((total, own.shape[1]), np.float32)
        logits[start : start + size] += taper * own
        weight[start : start + size] += taper
    return (logits / weight)[:frames]
