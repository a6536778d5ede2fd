"""A quick reading of the last few seconds of a stream."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ml.heart.ears import best_ear_track
from ml.heart.track import SHORTEST_S, follow_channel, heart_model
from signals.audio import Audio
from signals.pcg.features import RATE_HZ
from signals.pcg.quality import Kind, advice, main_reason
from signals.pcg.rhythm import measure_rhythm


@dataclass(frozen=True)
class LiveReading:
    quality: Literal["good", "fair", "poor"]
    coaching: str
    """One line for the patient."""
    heart_rate_bpm: float | None = None
    s1_s: tuple[float, ...] = ()
    """In seconds from the start of the window."""
    s2_s: tuple[float, ...] = ()


def read_live(audio: Audio, *, kind: Kind) -> LiveReading:
    """Read a window of 3 to 8 s. It keeps no state, and a poor reading has no numbers."""
    model = heart_model(kind)
    if audio.duration_s < SHORTEST_S:
        return LiveReading("poor", "Listening. Keep still.")
    audio = Audio(np.nan_to_num(audio.samples, posinf=0, neginf=0), audio.rate_hz)
    audio = audio.resampled(RATE_HZ)
    channels = audio.samples[audio.distinct_channels()]
    if len(channels) == 0:
        return LiveReading("poor", "No sound is arriving. Check the microphone and its plug.")
    if kind == "ear":
        track = best_ear_track(Audio(channels, RATE_HZ), model).track
    else:
        tracks = (follow_channel(Audio(channels, RATE_HZ), n, model) for n in range(len(channels)))
        track = max(tracks, key=lambda track: track.merit)

    remedy = advice(main_reason(track.no_heart), kind)
    if not track.usable:
        return LiveReading("poor", remedy)
    good = track.is_clear
    return LiveReading(
        "good" if good else "fair",
        "Your heartbeat is clear. Keep still." if good else remedy,
        round(measure_rhythm(track.beats.intervals_s).heart_rate_bpm, 1),
        () if track.pulse else tuple(track.beats.s1_s.round(3).tolist()),
        () if track.pulse else tuple(track.beats.s2_s.round(3).tolist()),
    )
