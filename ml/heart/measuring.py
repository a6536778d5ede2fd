"""From one followed track to its result's values and plots."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ml.core.outcome import Outcome
from ml.core.runtime import Model
from ml.heart import plots, wording
from ml.heart.rhythm import name_rhythm
from ml.heart.screening import INAUDIBLE, Screening, screen
from ml.heart.stored_models import stored_scores
from ml.heart.track import Track
from signals.audio import Audio, Floats
from signals.pcg.features import HOP, RATE_HZ
from signals.pcg.filters import band_pass, noise_gate
from signals.pcg.murmurs import timing_and_shape
from signals.pcg.picture import TREBLE_RATE_HZ, take_picture
from signals.pcg.quality import Kind
from signals.pcg.rhythm import Rhythm, measure_rhythm
from signals.pcg.spans import BadSpan

MURMUR_KEYS = (
    *("murmur", "murmur_reason", "murmur_probability", "murmur_timing", "murmur_shape"),
    *("murmur_pitch_hz", "murmur_level_db", "faintest_murmur_db"),
)
_UNMEASURED = dict.fromkeys(
    (
        *("heart_rate_bpm", "heard", "beats_s", "s1_s", "s2_s", "systole_ms", "diastole_ms"),
        *("sdnn_ms", "rmssd_ms", "normal_sdnn_ms", "normal_rmssd_ms", "rhythm_flags"),
        *("af_probability", "early_beats_s", "early_beat_share", "pauses"),
        *(*MURMUR_KEYS, "abnormal_probability", "anomaly_score", "snr_db"),
    )
)


def measure(track: Track, audio: Audio, channel: int, kind: Kind, model: Model) -> Outcome:
    """The result of the track that `model` made of this channel, which is at `TREBLE_RATE_HZ`."""
    if not track.usable:
        return refusal(wording.refused(track.obstacle, kind), list(track.no_heart))
    rhythm = measure_rhythm(track.beats.intervals_s)
    series = {"beat_intervals": plots.intervals(track.beats.intervals_s, rhythm)}
    if track.pulse:
        screening, sounds = Screening("unknown", "pulse"), {"heard": "pulse"}
    else:
        assert audio.rate_hz == TREBLE_RATE_HZ
        picture = take_picture(track.sound, track.beats.cycles_s, audio.samples[channel])
        scores = stored_scores(track, model)
        screening = screen(
            picture, kind, clarity=track.clarity, narrow_band=audio.narrow_band, scores=scores
        )
        series |= plots.beat(picture, screening)
        sounds = _sound_values(track, rhythm)
    values = {
        **_UNMEASURED,
        **_rhythm_values(track, rhythm),
        **sounds,
        **_murmur_values(screening, kind),
        "bad_spans": _span_values([*track.no_heart, *track.spikes]),
    }
    warnings = wording.cautions(track, rhythm)
    if screening.doubt in INAUDIBLE:
        warnings += (wording.murmur_inaudible(kind),)
    message = wording.measured(len(track.beats.s1_s), rhythm.heart_rate_bpm, pulse=track.pulse)
    return Outcome("ok", message, warnings, values, plots=series)


def refusal(message: str, spans: list[BadSpan]) -> Outcome:
    unknown = {
        "murmur": "unknown",
        "murmur_reason": wording.NO_HEART,
        "findings": [],
        "evidence": [],
        "rhythm": "unknown",
        "rhythm_reason": wording.NO_HEART,
    }
    return Outcome(
        "poor_signal", message, values={**_UNMEASURED, **unknown, "bad_spans": _span_values(spans)}
    )


def _rhythm_values(track: Track, rhythm: Rhythm) -> dict[str, Any]:
    intervals_s = track.beats.intervals_s
    verdict = name_rhythm(intervals_s, rhythm, track.beats.unsure_share)
    # In fibrillation no beat is on time, so none is early.
    patterned = verdict.name != "possible_af"
    return {
        "heart_rate_bpm": rounded(rhythm.heart_rate_bpm, 1),
        "beats_s": _times(track.beats.s1_s),
        "sdnn_ms": rounded(rhythm.sdnn_ms, 1),
        "rmssd_ms": rounded(rhythm.rmssd_ms, 1),
        "rhythm_flags": list(rhythm.flags),
        "rhythm": verdict.name,
        "rhythm_reason": verdict.doubt and wording.rhythm_reason(verdict.doubt),
        "af_probability": rounded(verdict.af_probability, 3),
        "normal_sdnn_ms": rounded(rhythm.normal_sdnn_ms, 1) if patterned else None,
        "normal_rmssd_ms": rounded(rhythm.normal_rmssd_ms, 1) if patterned else None,
        "early_beats_s": _times(intervals_s[rhythm.early, 1]) if patterned else None,
        "early_beat_share": rounded(float(rhythm.early.mean()), 3) if patterned else None,
        "pauses": [{"start_s": start, "end_s": end} for start, end in _times(rhythm.pauses_s)],
    }


def _sound_values(track: Track, rhythm: Rhythm) -> dict[str, Any]:
    heard = np.repeat(track.heart_frames, HOP)[: len(track.sound)]
    _, snr_db = noise_gate(band_pass(track.sound, RATE_HZ, 25, 400)[heard], RATE_HZ)
    systole_ms = float(1000 * np.median(np.diff(track.beats.cycles_s)[:, 0]))
    return {
        "heard": "sounds",
        "s1_s": _times(track.beats.s1_s),
        "s2_s": _times(track.beats.s2_s),
        "systole_ms": round(systole_ms, 1),
        "diastole_ms": round(60_000 / rhythm.heart_rate_bpm - systole_ms, 1),
        "snr_db": rounded(snr_db, 1),
    }


def _murmur_values(screening: Screening, kind: Kind) -> dict[str, Any]:
    values = {
        "murmur": screening.murmur,
        "murmur_reason": screening.doubt and wording.murmur_reason(screening.doubt, kind),
        "murmur_probability": rounded(screening.murmur_probability, 4),
        "abnormal_probability": rounded(screening.abnormal_probability, 4),
        "faintest_murmur_db": rounded(screening.faintest_db, 1),
        "findings": list(screening.evidence_s),
        "evidence": [
            {"finding": name, "start_s": rounded(start_s, 3), "end_s": rounded(end_s, 3)}
            for name, (start_s, end_s) in screening.evidence_s.items()
        ],
    }
    if murmur := screening.loudest:
        values["murmur_timing"], values["murmur_shape"] = timing_and_shape(murmur)
        values["murmur_pitch_hz"] = round(murmur.pitch_hz)
        values["murmur_level_db"] = round(murmur.level_db, 1)
    return values


def _span_values(spans: list[BadSpan]) -> list[dict[str, Any]]:
    return [
        asdict(replace(span, start_s=round(span.start_s, 3), end_s=round(span.end_s, 3)))
        for span in sorted(spans, key=lambda span: span.start_s)
    ]


def _times(times_s: Floats) -> list[Any]:
    return times_s.round(3).tolist()


def rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits)
