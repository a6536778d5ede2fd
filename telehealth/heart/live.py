"""What is read from a heart sound while it streams.

The pipelines are imported on first use: the web server itself seldom needs them.
"""

import base64
import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from signals.audio import Audio
from telehealth.exams.kind import LiveReader, StreamWindow

if TYPE_CHECKING:
    from ml.heart.live import LiveReading

_WHOLE_SHARE, _LONGEST_CARRIED_S = 0.2, 4.5
_FIRST_PIECE_S = 1.2
_SENT_RATE_HZ = 2_000
_DEAD_CHANNEL_ENERGY = 1e-3


def read_hearts(
    streams: Sequence[StreamWindow], *, kind: Literal["ear", "chest"]
) -> list[dict[str, object]]:
    """The streams that the network read longest ago go through it, and so does any in doubt.

    The rest are carried forward from their last reading. A stream read alone never is.
    """
    from ml.heart.carrying import carried_forward
    from ml.heart.live import read_live_together

    readings: dict[int, LiveReading] = {}
    turns = sorted(range(len(streams)), key=lambda n: -_carried_s(streams[n]))
    for n in turns[math.ceil(_WHOLE_SHARE * len(streams)) :]:
        heard, memory = streams[n], streams[n].memory
        if _carried_s(heard) < _LONGEST_CARRIED_S:
            moved_s = heard.start_s - memory["at_s"]
            if carried := carried_forward(memory["reading"], heard.audio, moved_s=moved_s):
                readings[n] = carried
    whole = [n for n in turns if n not in readings]
    readings |= zip(
        whole, read_live_together([streams[n].audio for n in whole], kind=kind), strict=True
    )
    for n, heard in enumerate(streams):
        heard.memory.update(reading=readings[n], at_s=heard.start_s)
        if n in whole:
            heard.memory["whole_to_s"] = heard.start_s + heard.audio.duration_s
    return [
        _message(readings[n], heard.start_s)
        | (_hearing(readings[n], heard) if kind == "ear" else {})
        for n, heard in enumerate(streams)
    ]


def _hearing(reading: "LiveReading", heard: StreamWindow) -> dict[str, object]:
    from ml.heart.kit_meter import KitMeter

    meter = heard.memory.setdefault("meter", KitMeter())
    meter.update(heard.audio, reading, heard.start_s)
    return {
        "heart_over_noise_db": meter.heart_over_noise_db,
        "hearing_advice": meter.advice,
        "more_beats_help": meter.more_beats_help,
    }


def _carried_s(heard: StreamWindow) -> float:
    """How much of this window the network has not heard."""
    return heard.start_s + heard.audio.duration_s - float(heard.memory.get("whole_to_s", -math.inf))


def _message(reading: "LiveReading", start_s: float) -> dict[str, object]:
    return {
        "quality": reading.quality,
        "advice": reading.coaching,
        "heart_rate_bpm": reading.heart_rate_bpm,
        "start_s": round(start_s, 3),
        "s1_s": [round(start_s + time_s, 3) for time_s in reading.s1_s],
        "s2_s": [round(start_s + time_s, 3) for time_s in reading.s2_s],
    }


def read_reconstructions(streams: Sequence[StreamWindow]) -> list[dict[str, object] | None]:
    return [_next_piece(heard) for heard in streams]


def _next_piece(heard: StreamWindow) -> dict[str, object] | None:
    """What has settled since the last piece, so that a late reading leaves no hole.

    It is of the first channel that is connected, as the trace shows it.
    """
    from ml.reconstruction.live import HISTORY_S, LOOKAHEAD_S, LiveReconstruction

    samples, rate_hz = heard.audio.samples, heard.audio.rate_hz
    energy = np.square(np.diff(samples)).sum(axis=1)
    ear = samples[np.argmax(energy >= _DEAD_CHANNEL_ENERGY * energy.max())]
    stride = rate_hz // _SENT_RATE_HZ if rate_hz % _SENT_RATE_HZ == 0 else 1
    held_from, history = round(heard.start_s * rate_hz), round(HISTORY_S * rate_hz)
    latest = held_from + len(ear) - round((LOOKAHEAD_S + _FIRST_PIECE_S) * rate_hz)
    wanted = heard.memory.get("next_frame", latest)
    earliest = held_from and max(held_from, min(held_from + history, latest))
    first = -(-max(wanted, earliest) // stride)
    start = max(held_from, first * stride - history)
    window = Audio.mono(ear[start - held_from :], rate_hz)
    stream = heard.memory.setdefault("reconstruction", LiveReconstruction())
    piece = stream.piece(window, start_frame=start, next_frame=first * stride)
    sent = piece[::stride].astype("<f4")  # it holds nothing above 1 kHz
    if not len(sent):
        return None
    heard.memory["next_frame"] = (first + len(sent)) * stride
    encoded = base64.b64encode(sent.tobytes()).decode()
    return {"first": first, "rate_hz": rate_hz // stride, "samples": encoded}


def live_readers(kind: Literal["ear", "chest"]) -> tuple[LiveReader, ...]:
    heart = LiveReader(
        "heart", partial(read_hearts, kind=kind), window_s=6, every_s=1, shortest_s=3
    )
    reconstruction = LiveReader(
        "reconstruction",
        read_reconstructions,
        window_s=15,
        every_s=0.4,
        shortest_s=1.2,
        on_request=True,
    )
    return (heart, reconstruction) if kind == "ear" else (heart,)
