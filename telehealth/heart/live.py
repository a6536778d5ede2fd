"""What is read from a heart sound while it streams.

The pipelines are imported on first use: the web server itself seldom needs them.
"""

import base64
from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import numpy as np

from signals.audio import Audio
from telehealth.exams.kind import LiveReader

_PIECE_S = 1.2
"""Three readings' worth, so that a late or lost one leaves no hole."""
_SENT_RATE_HZ = 2_000
_DEAD_CHANNEL_ENERGY = 1e-3


def read_heart(
    audio: Audio, start_s: float, options: Mapping[str, Any], *, kind: Literal["ear", "chest"]
) -> dict[str, Any]:
    from ml.heart.live import read_live

    reading = read_live(audio, kind=kind)
    return {
        "quality": reading.quality,
        "advice": reading.coaching,
        "heart_rate_bpm": reading.heart_rate_bpm,
        "start_s": round(start_s, 3),
        "s1_s": [round(start_s + time_s, 3) for time_s in reading.s1_s],
        "s2_s": [round(start_s + time_s, 3) for time_s in reading.s2_s],
    }


def read_reconstruction(
    audio: Audio, start_s: float, options: Mapping[str, Any]
) -> dict[str, Any] | None:
    """The last settled piece, from the first channel that is connected, as the trace shows it."""
    from ml.reconstruction.pipeline import LIVE_LOOKAHEAD_S, reconstruct_live

    rate_hz = audio.rate_hz
    energy = np.square(np.diff(audio.samples)).sum(axis=1)
    ear = audio.samples[np.argmax(energy >= _DEAD_CHANNEL_ENERGY * energy.max())]
    stride = rate_hz // _SENT_RATE_HZ if rate_hz % _SENT_RATE_HZ == 0 else 1
    start = round(start_s * rate_hz)
    wanted = max(start, start + len(ear) - round((LIVE_LOOKAHEAD_S + _PIECE_S) * rate_hz))
    first = -(-wanted // stride)
    piece = reconstruct_live(Audio.mono(ear, rate_hz), start_frame=start, next_frame=first * stride)
    samples = piece.samples[0, ::stride].astype("<f4")  # it holds nothing above 500 Hz
    if not len(samples):
        return None
    encoded = base64.b64encode(samples.tobytes()).decode()
    return {"first": first, "rate_hz": rate_hz // stride, "samples": encoded}


def live_readers(kind: Literal["ear", "chest"]) -> tuple[LiveReader, ...]:
    heart = LiveReader("heart", partial(read_heart, kind=kind), window_s=6, every_s=1, shortest_s=3)
    reconstruction = LiveReader(
        "reconstruction",
        read_reconstruction,
        window_s=7.2,
        every_s=0.4,
        shortest_s=1.2,
        on_request=True,
    )
    return (heart, reconstruction) if kind == "ear" else (heart,)
