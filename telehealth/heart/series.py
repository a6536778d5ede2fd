"""The series on the heart review page, cut from an analysis's stored sounds on demand."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypedDict

import numpy as np
import soundfile

from ml.heart.result import HeartResult
from signals import display
from signals.audio import Floats
from signals.messages import gettext_noop
from telehealth.exams.kind import stored_as

if TYPE_CHECKING:
    from django.db.models.fields.files import FieldFile

    from telehealth.recordings.models import Analysis

_RATE_HZ = 2_000  # the stored sounds hold nothing above half of this
_MAX_POINTS = 6_000
_AVERAGED_S, _LEVELLED_S = 120, 30
_BEFORE_S1_S = 0.15


class BeatView(TypedDict, total=False):
    origin: str
    start_ms: float
    step_ms: float
    wave: list[float]
    envelope: list[float]


def span_view(
    analysis: Analysis, *, start_s: float, end_s: float, source: str, channel: int
) -> dict[str, object]:
    """Every channel's wave between two times, and the spectrogram of the one being heard."""
    sounds = {name: _read(file, start_s, end_s) for name, file in _files(analysis).items()}
    heard = _channel(sounds.get(source, sounds["raw"]), channel)
    if not len(heard):
        return {"waves": {}, "spectrogram": None}
    picture = display.spectrogram(heard, _RATE_HZ, max_columns=700, top_hz=800)
    result = stored_as(HeartResult, analysis)
    return {
        "without_beats": [n for n in range(len(sounds["raw"])) if not result.shows_beats(n)],
        "start_s": start_s,
        "end_s": start_s + len(heard) / _RATE_HZ,
        "waves": {
            name: [_listed(display.outline(row, _MAX_POINTS)) for row in samples]
            for name, samples in sounds.items()
        },
        "spectrogram": {
            "times_s": _listed(start_s + picture.times_s),
            "frequencies_hz": _listed(picture.frequencies_hz),
            "level_db": picture.level_db.astype(int).tolist(),
        },
    }


def beat_view(analysis: Analysis, *, source: str, channel: int) -> BeatView:
    """The averaged beat of the first two minutes; empty where no beats were found."""
    result, files = stored_as(HeartResult, analysis), _files(analysis)
    result = next((own for own in result.tracks or () if own.channel == channel), result)
    beats_s = result.s1_s or result.beats_s
    if not beats_s or not result.heart_rate_bpm:
        return {}
    samples = _channel(_read(files.get(source, files["raw"]), 0, _AVERAGED_S), channel)
    after_s = 60 / result.heart_rate_bpm - _BEFORE_S1_S
    beat = display.average_beat(samples, _RATE_HZ, beats_s, before_s=_BEFORE_S1_S, after_s=after_s)
    if beat is None:
        return {}
    return {
        "origin": "S1" if result.s1_s else gettext_noop("the pulse"),
        "start_ms": -1000 * _BEFORE_S1_S,
        "step_ms": 1000 / _RATE_HZ,
        "wave": _listed(beat[0]),
        "envelope": _listed(beat[1]),
    }


def levels(analysis: Analysis) -> dict[str, list[float]]:
    """Return each stored channel's level over 20 Hz in its median second, which no knock moves."""
    found = {}
    for name, file in _files(analysis).items():
        samples = _read(file, 0, _LEVELLED_S)
        whole = np.pad(samples, ((0, 0), (0, -samples.shape[1] % _RATE_HZ)))
        spectra = np.fft.rfft(whole.reshape(len(samples), -1, _RATE_HZ))[..., 20:] / _RATE_HZ
        found[name] = np.sqrt(2 * np.median((np.abs(spectra) ** 2).sum(axis=2), axis=1)).tolist()
    return found


def _files(analysis: Analysis) -> dict[str, FieldFile]:
    return {"raw": analysis.raw_sound} | ({"sound": analysis.sound} if analysis.sound else {})


def _read(stored: FieldFile, start_s: float, end_s: float) -> Floats:
    with stored.open("rb") as file, soundfile.SoundFile(file) as sound:
        sound.seek(min(round(start_s * sound.samplerate), sound.frames))
        frames = max(0, round((end_s - start_s) * sound.samplerate))
        samples = sound.read(frames, dtype="int16", always_2d=True)
        return samples[:: sound.samplerate // _RATE_HZ].T / np.float32(32768)


def _channel(samples: Floats, channel: int) -> Floats:
    return samples[min(channel, len(samples) - 1)]


def _listed(values: Floats) -> list[float]:
    return np.round(values.astype(float), 4).tolist()
