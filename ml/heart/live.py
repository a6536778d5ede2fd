"""A quick reading of the last few seconds of a stream."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ml.heart import wording
from ml.heart.ears import choose_ear
from ml.heart.segmenting import Track
from ml.heart.track import SHORTEST_S, follow_channels, heart_model
from signals.audio import Audio
from signals.messages import Message
from signals.pcg.features import RATE_HZ
from signals.pcg.quality import Kind, main_reason


@dataclass(frozen=True)
class LiveReading:
    quality: Literal["good", "fair", "poor"]
    coaching: Message
    """One line for the patient."""
    heart_rate_bpm: float | None = None
    s1_s: tuple[float, ...] = ()
    """In seconds from the start of the window."""
    s2_s: tuple[float, ...] = ()


def read_live(audio: Audio, *, kind: Kind) -> LiveReading:
    """Read a window of 3 to 8 s. It keeps no state, and a poor reading has no numbers."""
    return read_live_together([audio], kind=kind)[0]


def read_live_together(windows: Sequence[Audio], *, kind: Kind) -> list[LiveReading]:
    """What `read_live` gives for each of many streams, at less cost."""
    model = heart_model(kind)
    connected = [_connected(window) for window in windows]
    channels = [(audio, n) for audio in connected if audio for n in range(len(audio.samples))]
    tracks = iter(follow_channels(channels, model))

    def reading(audio: Audio | None) -> LiveReading:
        if audio is None:
            return LiveReading("poor", wording.LISTENING)
        if not (own := [next(tracks) for _ in audio.samples]):
            return LiveReading("poor", wording.NO_SOUND)
        if kind == "ear":
            return _reading_of(choose_ear(audio, own, model).track, kind)
        return _reading_of(max(own, key=lambda track: track.merit), kind)

    return [reading(audio) for audio in connected]


def _connected(window: Audio) -> Audio | None:
    """The distinct channels at the working rate, or None if the window is too short."""
    if window.duration_s < SHORTEST_S:
        return None
    samples = window.samples
    if not np.isfinite(samples).all():
        samples = np.nan_to_num(samples, posinf=0, neginf=0)
    audio = Audio(samples, window.rate_hz).resampled(RATE_HZ)
    return Audio(audio.samples[audio.distinct_channels()], RATE_HZ)


def _reading_of(track: Track, kind: Kind) -> LiveReading:
    remedy = wording.advice(main_reason(track.no_heart), kind)
    if track.too_fast:
        return LiveReading("fair", wording.TOO_FAST)
    if not track.usable:
        return LiveReading("poor", remedy)
    good = track.is_clear
    return LiveReading(
        "good" if good else "fair",
        wording.CLEAR if good else remedy,
        round(float(60 / np.diff(track.beats.intervals_s).mean()), 1),
        () if track.pulse else tuple(track.beats.s1_s.round(3).tolist()),
        () if track.pulse else tuple(track.beats.s2_s.round(3).tolist()),
    )
