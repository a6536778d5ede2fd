"""Scoring one piece of a record through the product's pipeline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from wfdb import processing

from ml.core.outcome import Outcome
from ml.datasets.research import ResearchRecord
from ml.heart.evaluation.scores import TOLERANCE_S, BeatCount
from ml.heart.measuring import refusal
from ml.heart.pipeline import analyze_heart
from ml.heart.result import HeartResult
from ml.reconstruction.pipeline import restore
from signals.audio import Audio, Floats
from signals.decode.records.sound import NoSamplesError, Span
from signals.messages import as_message
from signals.pcg.similarity import Similarity, compare

_RATE_HZ = 2000
_ECG_RATE_HZ = 250
_FEWEST_BEATS = 4
_LONGEST_INTERVAL_S = 3
_DELAYS_S = np.arange(-0.05, 0.25, 0.005)
"""From the reference's beat to the ear's. Any longer, and S2 would pass for S1."""


@dataclass(frozen=True)
class PieceScore:
    record: ResearchRecord
    span_s: Span
    refused: bool
    message: str
    beats: BeatCount
    delay_s: float | None
    rate_bpm: float | None
    reference_bpm: float | None
    """None if the reference shows no beats, so that neither they nor the rate can be scored."""
    raw_match: float | None
    """None without a stethoscope."""
    reconstruction: Similarity | None

    @property
    def rate_error_bpm(self) -> float | None:
        if self.rate_bpm is None or self.reference_bpm is None:
            return None
        return abs(self.rate_bpm - self.reference_bpm)


def score_piece(record: ResearchRecord, span_s: Span) -> PieceScore:
    roles = record.roles
    ear = _read(record, roles.ears, span_s)
    ecg, chest = (
        None if index is None else _read(record, [index], span_s)
        for index in (roles.ecg, roles.stethoscope)
    )
    if ear is None:
        outcome = refusal(as_message("The ear's signal is empty."), ())
    else:
        outcome = analyze_heart(ear, kind="ear", restore=restore)
    answered = outcome.result.status == "ok"
    true_s, unknown_s = _reference_beats(ecg, chest)
    reference_bpm = _rate_bpm(true_s, unknown_s)
    beats, delay_s = BeatCount(), None
    if reference_bpm is not None:
        beats, delay_s = match_beats(_beats_s(outcome), true_s, unknown_s)
    raw_match = reconstruction = None
    if chest is not None:
        raw_match = max(each.envelope_match for each in _compared(ear, chest)) if ear else 0.0
        if answered and outcome.sound is not None:
            reconstruction = _compared(outcome.sound, chest)[0]
    return PieceScore(
        record,
        span_s,
        refused=not answered,
        message=outcome.result.message,
        beats=beats,
        delay_s=delay_s,
        rate_bpm=outcome.result.heart_rate_bpm if answered else None,
        reference_bpm=reference_bpm,
        raw_match=raw_match,
        reconstruction=reconstruction,
    )


def match_beats(
    heard_s: Floats, true_s: Floats, unknown_s: Sequence[Span] = ()
) -> tuple[BeatCount, float | None]:
    """Match beats one to one within 60 ms, after the one delay that suits the whole piece.

    Beats heard where the reference is unknown count neither way.
    """
    for start_s, end_s in unknown_s:
        heard_s = heard_s[(heard_s < start_s) | (heard_s > end_s)]
    lags_s = heard_s[:, np.newaxis] - true_s
    near = max((np.abs(lags_s - delay_s) <= TOLERANCE_S for delay_s in _DELAYS_S), key=np.sum)
    matched = int(min(near.any(axis=0).sum(), near.any(axis=1).sum()))
    delay_s = float(np.median(lags_s[near])) if matched else None
    return BeatCount(matched, len(heard_s), len(true_s)), delay_s


def _read(record: ResearchRecord, indices: Sequence[int], span_s: Span) -> Audio | None:
    try:
        audio = record.read(indices, span_s, _RATE_HZ)
    except NoSamplesError:
        return None
    return audio if audio.distinct_channels() else None


def _beats_s(outcome: Outcome[HeartResult]) -> Floats:
    """A pulse with no heart sounds has beats, but no S1."""
    times_s = outcome.result.beats_s or outcome.result.s1_s
    return np.array(times_s if times_s and outcome.result.status == "ok" else [], float)


def _reference_beats(ecg: Audio | None, chest: Audio | None) -> tuple[Floats, list[Span]]:
    """R waves, or else the stethoscope's S1, and the spans in which they are unknown."""
    if ecg is not None:
        lead = ecg.resampled(_ECG_RATE_HZ).samples[0].astype(float)
        # The detector's fallback thresholds expect R waves of about 1 mV.
        lead /= np.percentile(np.abs(lead), 99.5) or 1
        r_s = processing.xqrs_detect(lead, _ECG_RATE_HZ, verbose=False) / _ECG_RATE_HZ
        if len(r_s) >= _FEWEST_BEATS:
            return r_s, [*ecg.gaps_s, *_silences(r_s, ecg.duration_s)]
    if chest is None:
        return np.zeros(0), []
    outcome = analyze_heart(chest, kind="chest")
    bad_s = [(span.start_s, span.end_s) for span in outcome.result.bad_spans or ()]
    return _beats_s(outcome), [*chest.gaps_s, *bad_s]


def _silences(beats_s: Floats, duration_s: float) -> list[Span]:
    """Where a lead has come off, to judge by the lack of beats."""
    edges_s = np.r_[0, beats_s, duration_s]
    long = np.flatnonzero(np.diff(edges_s) > _LONGEST_INTERVAL_S)
    return [(edges_s[at] + _DELAYS_S[-1], edges_s[at + 1]) for at in long]


def _rate_bpm(beats_s: Floats, unknown_s: Sequence[Span]) -> float | None:
    intervals_s = np.diff(beats_s)
    known = np.ones(len(intervals_s), bool)
    for start_s, end_s in unknown_s:
        known &= (beats_s[1:] <= start_s) | (beats_s[:-1] >= end_s)
    return float(60 / intervals_s[known].mean()) if known.sum() >= _FEWEST_BEATS - 1 else None


def _compared(audio: Audio, chest: Audio) -> list[Similarity]:
    reference = chest.resampled(_RATE_HZ).samples[0]
    return [compare(sound, reference, _RATE_HZ) for sound in audio.resampled(_RATE_HZ).samples]
