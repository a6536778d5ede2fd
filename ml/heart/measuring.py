"""From one followed track to its result and plots."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ml.core.context import NO_CONTEXT, Context
from ml.core.outcome import Outcome
from ml.core.result import HEART_RATE
from ml.core.runtime import Model
from ml.heart import plots, wording
from ml.heart.murmur_result import Channel, with_murmur
from ml.heart.result import TOO_FAST, Episode, HeartResult, LeftOut, PhaseAnswer, Span
from ml.heart.rhythm import Doubt, name_rhythm
from ml.heart.segmenting import Track
from ml.heart.usual_rates import ADULT_BPM, usual_rate_bpm
from signals.audio import Audio, Floats
from signals.messages import Message, joined
from signals.pcg.features import HOP, RATE_HZ
from signals.pcg.filters import band_pass, noise_gate
from signals.pcg.quality import Kind, main_reason
from signals.pcg.rhythm import Rhythm, measure_rhythm
from signals.pcg.spans import BadSpan


def measure(
    track: Track,
    audio: Audio,
    channel: int,
    kind: Kind,
    model: Model,
    context: Context = NO_CONTEXT,
    other_ears: Sequence[Channel] = (),
) -> Outcome[HeartResult]:
    """Measure the track that `model` made of this channel, which is at `TREBLE_RATE_HZ`."""
    if track.too_fast:
        return _too_fast(track, kind)
    if not track.usable:
        return refusal(wording.refused(track.obstacle, kind), track.no_heart)
    rhythm = measure_rhythm(track.beats.intervals_s, track.racing)
    series = {"beat_intervals": plots.intervals(track.beats.intervals_s, rhythm)}
    result = _with_rhythm(_beats(track, rhythm), track, rhythm, context)
    if not track.pulse:
        result = _with_sounds(result, track, rhythm)
    channels = [Channel(audio, channel, track), *other_ears]
    screened = with_murmur(result, channels, kind, model, context)
    sounds_s = None if track.pulse else track.beats.sounds_s
    return replace(screened, plots=series | dict(screened.plots), sounds_s=sounds_s)


def refusal(
    message: Message, spans: Sequence[BadSpan], murmur_reason: Message = wording.NO_HEART
) -> Outcome[HeartResult]:
    unheard = PhaseAnswer(murmur="unknown", murmur_reason=murmur_reason)
    result = HeartResult(
        status="poor_signal",
        message=message,
        murmur="unknown",
        murmur_reason=murmur_reason,
        systole=unheard,
        diastole=unheard,
        findings=(),
        evidence=(),
        rhythm="unknown",
        rhythm_reason=wording.NO_HEART,
        bad_spans=_left_out(spans),
    )
    return Outcome(result)


def _too_fast(track: Track, kind: Kind) -> Outcome[HeartResult]:
    """Give no rate, since a mean that left out the racing beats would reassure."""
    fastest_bpm = max(each.rate_bpm for each in track.too_fast)
    result = replace(
        refusal(wording.TOO_FAST, track.no_heart, wording.murmur_reason("too_fast", kind)).result,
        status="ok",
        rhythm_reason=wording.RHYTHM_DOUBTS["too_fast"].fill(rate_bpm=round(fastest_bpm / 10) * 10),
        rhythm_flags=(TOO_FAST,),
    )
    if not track.usable:
        return Outcome(replace(result, pauses=(), possible_pauses=(), episodes=()))
    rhythm = measure_rhythm(track.beats.intervals_s, track.racing)
    series = {"beat_intervals": plots.intervals(track.beats.intervals_s, rhythm)}
    return Outcome(_with_interruptions(result, track, rhythm), plots=series)


def _beats(track: Track, rhythm: Rhythm) -> HeartResult:
    rate_bpm = round(rhythm.heart_rate_bpm, 1)
    found = wording.MEASURED.fill(beats=len(track.beats.s1_s), rate_bpm=HEART_RATE.text(rate_bpm))
    warnings = []
    if track.heart_share < 0.9 and (reason := main_reason(track.no_heart)):
        share = f"{1 - track.heart_share:.0%}"
        warnings.append(wording.LEFT_OUT.fill(share=share, cause=wording.CAUSES[reason]))
    if len(track.beats.intervals_s) < 8:
        warnings.append(wording.FEW_BEATS)
    return HeartResult(
        status="ok",
        message=joined(found, wording.PULSE_ONLY) if track.pulse else found,
        warnings=tuple(warnings),
        heart_rate_bpm=rate_bpm,
        heard="pulse" if track.pulse else "sounds",
        beats_s=_times(track.beats.s1_s),
        bad_spans=_left_out([*track.no_heart, *track.spikes]),
    )


def _with_rhythm(
    result: HeartResult, track: Track, rhythm: Rhythm, context: Context
) -> HeartResult:
    intervals_s = track.beats.intervals_s
    unless: Doubt | None = "unclear_beats" if track.has_unclear_stretch else None
    unless = "possible_pause" if len(track.possible_pauses_s) else unless
    named = name_rhythm(rhythm, track.beats.unsure_share, unless)
    # In fibrillation no beat is on time, so none is early.
    patterned = named.name != "possible_af"
    low, high = usual_bpm = usual_rate_bpm(context.age_years)
    rates_bpm = [rhythm.heart_rate_bpm, *(each.heart_rate_bpm for each in rhythm.episodes)]
    flags = {
        "slow": min(rates_bpm) < low,
        "fast": max(rates_bpm) > high,
        "irregular": rhythm.irregular,
    }
    lengths_ms = {
        start_s: round(1000 * (end_s - start_s), 1) for start_s, end_s in intervals_s.tolist()
    }
    return replace(
        _with_interruptions(result, track, rhythm),
        warnings=result.warnings + (wording.IRREGULAR,) * rhythm.irregular,
        intervals_ms=tuple(map(lengths_ms.get, track.beats.s1_s.tolist())),
        sdnn_ms=rounded(rhythm.sdnn_ms, 1),
        rmssd_ms=rounded(rhythm.rmssd_ms, 1),
        rhythm_flags=tuple(flag for flag, raised in flags.items() if raised),
        usual_rate_bpm=None if usual_bpm == ADULT_BPM else usual_bpm,
        rhythm=named.name,
        rhythm_reason=wording.RHYTHM_DOUBTS[named.doubt] if named.doubt else None,
        af_probability=rounded(named.af_probability, 3),
        normal_sdnn_ms=rounded(rhythm.normal_sdnn_ms, 1) if patterned else None,
        normal_rmssd_ms=rounded(rhythm.normal_rmssd_ms, 1) if patterned else None,
        early_beats_s=_times(intervals_s[rhythm.early, 1]) if patterned else None,
        early_beat_share=rounded(float(rhythm.early.mean()), 3) if patterned else None,
    )


def _with_interruptions(result: HeartResult, track: Track, rhythm: Rhythm) -> HeartResult:
    return replace(
        result,
        pauses=tuple(Span(*_times(pause_s)) for pause_s in rhythm.pauses_s),
        needs_listening=bool(
            len(rhythm.pauses_s) or len(track.possible_pauses_s) or rhythm.episodes
        ),
        possible_pauses=tuple(Span(*_times(pause_s)) for pause_s in track.possible_pauses_s),
        episodes=tuple(
            Episode(round(each.start_s, 3), round(each.end_s, 3), round(each.heart_rate_bpm, 1))
            for each in rhythm.episodes
        ),
    )


def _with_sounds(result: HeartResult, track: Track, rhythm: Rhythm) -> HeartResult:
    heard = np.repeat(track.heart_frames, HOP)[: len(track.sound)]
    _, snr_db = noise_gate(band_pass(track.sound, RATE_HZ, 25, 400)[heard], RATE_HZ)
    systole_ms = float(1000 * np.median(np.diff(track.beats.cycles_s)[:, 0]))
    return replace(
        result,
        s1_s=_times(track.beats.s1_s),
        s2_s=_times(track.beats.s2_s),
        systole_ms=round(systole_ms, 1),
        diastole_ms=round(60_000 / rhythm.heart_rate_bpm - systole_ms, 1),
        snr_db=rounded(snr_db, 1),
    )


def _left_out(spans: Sequence[BadSpan]) -> tuple[LeftOut, ...]:
    return tuple(
        LeftOut(round(span.start_s, 3), round(span.end_s, 3), span.reason)
        for span in sorted(spans, key=lambda span: span.start_s)
    )


def _times(times_s: Floats) -> tuple[float, ...]:
    return tuple(times_s.round(3).tolist())


def rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits)
