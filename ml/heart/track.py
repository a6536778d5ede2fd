"""One channel of heart sound: its states, its beats, and whether they can be believed."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
from scipy import special

from ml.core.runtime import Model, load_model
from signals.audio import Floats
from signals.pcg.beats import Beats, find_beats
from signals.pcg.features import FRAME_RATE_HZ, RATE_HZ, band_power, log_power
from signals.pcg.filters import mark_spikes
from signals.pcg.hsmm import decode
from signals.pcg.labels import Head, Source, State
from signals.pcg.quality import Kind, main_reason, no_heart_spans
from signals.pcg.spans import BadSpan, touches

SHORTEST_S = 2.9
"""Three seconds, less what a codec may trim."""

# Each window is levelled alone, so a loud stretch does not deafen the network to the rest.
_WINDOW_FRAMES, _OVERLAP_FRAMES = 600, 150


@dataclass(frozen=True, eq=False)
class Track:
    sound: Floats
    """The prepared sound."""
    power: Floats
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

    @property
    def heart_share(self) -> float:
        return float(self.heart_frames.mean())

    @property
    def is_clear(self) -> bool:
        return self.usable and self.clarity >= 0.8 and self.heart_share > 0.95

    @property
    def merit(self) -> tuple[bool, float]:
        """Sorts the better of two tracks of one recording last."""
        measured_s = np.sum(self.beats.cycles_s[:, 2] - self.beats.cycles_s[:, 0])
        return self.usable, self.clarity * float(measured_s)

    @property
    def obstacle(self) -> str | None:
        """What is heard instead of the heart, if that fills much of the recording."""
        return main_reason(self.no_heart) if self.heart_share < 0.7 else None


def heart_model(kind: Kind) -> Model:
    if kind not in get_args(Kind):
        raise ValueError(f"The kind must be ear or chest, not {kind!r}.")
    return load_model(f"heart_{kind}")


def follow_heart(sound: Floats, model: Model) -> Track:
    """Segment and judge at least two seconds of prepared sound."""
    power = band_power(sound)
    return interpret(sound, power, _run_network(model, power), model.settings["least_clarity"])


def interpret(sound: Floats, power: Floats, logits: Floats, least_clarity: float) -> Track:
    duration_s = len(sound) / RATE_HZ
    source = special.softmax(logits[:, Head.SOURCE], axis=1)
    no_heart = no_heart_spans(source, duration_s)
    frames_s = np.arange(len(logits)) / FRAME_RATE_HZ
    heart_frames = ~touches(no_heart, frames_s, frames_s)
    state = special.softmax(logits[:, Head.STATE], axis=1)
    state[~heart_frames] = 1 / len(State)
    path = decode(state)

    cycle_s = duration_s / max(1, np.sum(path.states == State.S1))
    heart_sound = sound * np.repeat(heart_frames, RATE_HZ // FRAME_RATE_HZ)[: len(sound)]
    spikes = mark_spikes(heart_sound, RATE_HZ, window_s=max(0.5, 1.3 * cycle_s))
    beats = find_beats(sound, path, state, no_heart=no_heart, spikes=spikes)

    agreement = state[np.arange(len(state)), path.frame_states()]
    clarity = _best_stretch(agreement * source[:, Source.HEART] * heart_frames)
    enough = len(beats.cycles_s) >= (2 if duration_s >= 5 else 1)
    usable = bool(enough and clarity >= least_clarity)
    return Track(
        sound, power, logits, beats, tuple(no_heart), tuple(spikes), heart_frames, clarity, usable
    )


def _best_stretch(score: Floats) -> float:
    """The mean over the best third of the seconds, but over at least 4 and at most 30 of them."""
    seconds = np.array_split(score, max(1, len(score) // FRAME_RATE_HZ))
    count = np.clip(len(seconds) // 3, 4, 30)
    return float(np.sort([second.mean() for second in seconds])[-count:].mean())


def _run_network(model: Model, power: Floats) -> Floats:
    frames = len(power)
    padded = np.pad(power, ((0, -frames % 4), (0, 0)), mode="reflect")
    size = min(_WINDOW_FRAMES, len(padded))
    count = 1 + int(np.ceil((len(padded) - size) / (_WINDOW_FRAMES - _OVERLAP_FRAMES)))
    ramp = np.arange(1, size + 1, dtype=np.float32)
    taper = np.minimum(np.minimum(ramp, ramp[::-1]), _OVERLAP_FRAMES)[:, None]
    logits = np.zeros((len(padded), Head.COUNT), np.float32)
    weight = np.zeros((len(padded), 1), np.float32)
    for start in np.linspace(0, len(padded) - size, count).astype(int):
        window = slice(start, start + size)
        logits[window] += taper * model.run(log_power(padded[window])[None])[0][0]
        weight[window] += taper
    return (logits / weight)[:frames]
