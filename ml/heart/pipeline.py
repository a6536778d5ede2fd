"""The whole analysis of an ear or a chest recording."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ml.core.context import NO_CONTEXT, Context
from ml.core.outcome import Outcome, Progress, no_progress
from ml.core.runtime import Model, load_model
from ml.heart import rhythm, screening, wording
from ml.heart.cairdio import anomaly_score, cairdio_probability
from ml.heart.ears import best_ear_track
from ml.heart.measuring import measure, refusal, rounded
from ml.heart.murmur_result import Channel
from ml.heart.result import Baselines, HeartResult, PhaseAnswer, murmur_reason, overall_answer
from ml.heart.track import SHORTEST_S, follow_channel, heart_model
from signals.audio import Audio, Floats
from signals.messages import gettext_noop
from signals.pcg.beat_gain import Bands
from signals.pcg.features import prepare
from signals.pcg.filters import band_pass, normalise
from signals.pcg.labels import FINDINGS
from signals.pcg.picture import TREBLE_RATE_HZ
from signals.pcg.quality import Kind
from signals.pcg.spans import BadSpan

VERSION = "3"


class Restored(NamedTuple):
    """The sound to listen to, made from one ear's."""

    sound: Audio
    unheard_hz: Bands | None
    """The bands that held no heart sound, or None if there were too few beats to tell."""


Restore = Callable[[Audio, Floats, Floats], Restored]
"""Takes an ear's sound, and the times of its S1 and S2."""

_SITES = ("aortic", "pulmonic", "tricuspid", "mitral")
_CONCERN: dict[str | None, int] = {"absent": 0, "unknown": 1, "present": 2}


def analyze_heart(
    audio: Audio,
    *,
    kind: Kind,
    context: Context = NO_CONTEXT,
    restore: Restore | None = None,
    progress: Progress = no_progress,
) -> Outcome[HeartResult]:
    """Find the beats and screen them, or say why that cannot be done.

    Ear channels are the ears of one person: the clearer gives the beats, and both are screened.
    Chest channels are valve sites, each with its own result under `tracks`. `restore` makes the
    sound to listen to from an ear's; without it that is the ear's own.
    """
    model = heart_model(kind)
    if audio.duration_s < SHORTEST_S:
        too_short = wording.TOO_SHORT.fill(seconds=f"{audio.duration_s:.1f}")
        return Outcome(HeartResult(status="error", message=too_short))
    if not np.isfinite(audio.samples).all():
        return Outcome(HeartResult(status="error", message=wording.NOT_NUMBERS))
    audio = audio.resampled(TREBLE_RATE_HZ)
    channels = audio.distinct_channels()
    if not channels:
        outcome = _silence(audio.duration_s)
    elif kind == "ear":
        outcome = _analyze_ears(audio, channels, model, context, restore, progress)
    else:
        outcome = _analyze_sites(audio, channels, model, context, progress)
    progress(1.0, gettext_noop("Done"))
    others = [rhythm.MODEL_NAME] if outcome.result.status == "ok" else []
    if outcome.result.heard == "sounds":
        others += [
            screening.MODEL_NAME,
            model.settings.get("cycle_model", ""),
            "cairdio_autoencoder",
        ]
        others += ["cairdio_classifier"] if kind == "chest" else ["reconstruction"] * bool(restore)
    models = [model, *(load_model(name) for name in others if name)]
    sensor = context.sensor if kind == "chest" else None
    result = replace(
        outcome.result,
        warnings=(wording.PHONE_UNTRIED,) * (sensor == "phone") + outcome.result.warnings,
        sensor=sensor,
        place=context.place if kind == "chest" else None,
        posture=context.posture,
        distinct_channels=tuple(channels),
        versions={"pipeline": VERSION} | {each.name: each.version for each in models},
    )
    return replace(outcome, result=result)


def _analyze_ears(
    audio: Audio,
    channels: list[int],
    model: Model,
    context: Context,
    restore: Restore | None,
    progress: Progress,
) -> Outcome[HeartResult]:
    progress(0.0, gettext_noop("Finding the heartbeats"))
    ears = replace(audio, samples=audio.samples[channels])
    ear = best_ear_track(ears, model)
    progress(0.4, gettext_noop("Screening"))
    heard = replace(ear.audio, narrow_band=ears.narrow_band)
    others = [Channel(ear.other.audio, 0, ear.other.track)] if ear.other else []
    outcome = measure(ear.track, heard, 0, "ear", model, context, others)
    result = outcome.result
    if result.status != "ok":
        return outcome
    warnings = [*result.warnings, wording.EAR_UNVALIDATED]
    if ear.channel is None:
        warnings.append(wording.MOTION_REMOVED)
        # The beats cannot be seen under the movement, so the sound without it is kept as well.
        still = normalise(heard.samples - heard.samples.mean()) * np.abs(audio.samples).max()
        outcome = replace(outcome, raw=Audio(np.vstack([audio.samples, still]), audio.rate_hz))
    followed = len(audio.samples) if ear.channel is None else channels[ear.channel]
    result = replace(result, followed_channel=followed)
    # A pulse holds no heart sound to restore, and a heart too fast to count has no beats to go by.
    if result.heard == "sounds":
        progress(0.6, gettext_noop("Reconstructing the heart sound"))
        if restore:
            heard, unheard_hz = restore(heard, ear.track.beats.s1_s, ear.track.beats.s2_s)
            result = replace(result, unheard_hz=unheard_hz)
        score = anomaly_score(prepare(heard.samples[0], heard.rate_hz))
        result = replace(result, anomaly_score=rounded(score, 3))
    sound = Audio(0.9 * normalise(heard.samples - heard.samples.mean()), heard.rate_hz)
    return replace(outcome, result=replace(result, warnings=tuple(warnings)), sound=sound)


def _analyze_sites(
    audio: Audio, channels: list[int], model: Model, context: Context, progress: Progress
) -> Outcome[HeartResult]:
    outcomes, merits = {}, {}
    for done, channel in enumerate(channels):
        progress(done / len(channels), gettext_noop("Finding the heartbeats and screening them"))
        track = follow_channel(audio, channel, model)
        outcome = measure(track, audio, channel, "chest", model, context)
        if outcome.result.heard == "sounds":
            scored = replace(
                outcome.result,
                anomaly_score=rounded(anomaly_score(track.sound), 3),
                baselines=Baselines(round(cairdio_probability(track.sound), 4)),
            )
            outcome = replace(outcome, result=scored)
        merits[channel], outcomes[channel] = track.merit, outcome
    clearest = outcomes[max(channels, key=lambda channel: merits[channel])]
    sources = [_original_of(audio, index, channels) for index in range(len(audio.samples))]
    sites = [_silence(audio.duration_s) if one is None else outcomes[one] for one in sources]
    outcome = _combine_sites(clearest, sites) if len(channels) > 1 else clearest
    return replace(outcome, sound=_cleaned(audio, sources))


def _combine_sites(
    clearest: Outcome[HeartResult], sites: list[Outcome[HeartResult]]
) -> Outcome[HeartResult]:
    """Give the clearest site's beats, every site's findings, and the highest scores.

    A murmur is absent only if it is absent at every site.
    """
    is_named = len(sites) == len(_SITES)
    tracks = tuple(
        replace(site.result, kind="chest", channel=n, site=_SITES[n] if is_named else None)
        for n, site in enumerate(sites)
    )
    heard = [track for track in tracks if track.heard == "sounds"]
    if not heard:
        return replace(clearest, result=replace(clearest.result, tracks=tracks))
    worst = max(heard, key=lambda track: (_CONCERN[track.murmur], track.murmur_probability or 0))
    evidence = tuple(
        replace(each, channel=track.channel) for track in tracks for each in track.evidence or ()
    )
    missed = [n for n, track in enumerate(tracks) if track.heard != "sounds"]
    systole, diastole = (_worst_phase(tracks, name) for name in ("systole", "diastole"))
    warnings = [*clearest.result.warnings, *(wording.SITE_MISSED.fill(track=n + 1) for n in missed)]
    baselines = [track.baselines for track in heard if track.baselines]
    result = replace(
        clearest.result,
        warnings=tuple(dict.fromkeys(warnings)),
        tracks=tracks,
        murmur=overall_answer(systole, diastole),
        murmur_reason=murmur_reason(systole, diastole),
        systole=systole,
        diastole=diastole,
        murmur_timing=worst.murmur_timing,
        murmur_shape=worst.murmur_shape,
        murmur_pitch=worst.murmur_pitch,
        murmur_rise_db=worst.murmur_rise_db,
        murmur_pitch_hz=worst.murmur_pitch_hz,
        murmur_level_db=worst.murmur_level_db,
        faintest_murmur_db=_highest(track.faintest_murmur_db for track in heard),
        murmur_probability=_highest(track.murmur_probability for track in heard),
        abnormal_probability=_highest(track.abnormal_probability for track in heard),
        anomaly_score=_highest(track.anomaly_score for track in heard),
        baselines=Baselines(_highest(one.cairdio_abnormal_probability for one in baselines)),
        evidence=evidence,
        findings=tuple(name for name in FINDINGS if name in {each.finding for each in evidence}),
    )
    plots = {
        **sites[worst.channel or 0].plots,
        "beat_intervals": clearest.plots.get("beat_intervals"),
        "tracks": [dict(site.plots) for site in sites],
    }
    return replace(clearest, result=result, plots=plots)


def _worst_phase(tracks: Sequence[HeartResult], name: str) -> PhaseAnswer:
    """Return the most worrying of the sites' answers for `systole` or `diastole`."""
    missed = PhaseAnswer(
        murmur="unknown", murmur_reason=wording.murmur_reason("site_missed", "chest")
    )
    answers = [getattr(track, name) if track.heard == "sounds" else missed for track in tracks]
    worst = max(answers, key=lambda each: (_CONCERN[each.murmur], each.faintest_murmur_db or -99))
    return replace(worst, loud_murmur_ruled_out=all(a.loud_murmur_ruled_out for a in answers))


def _highest(scores: Iterable[float | None]) -> float | None:
    return max((score for score in scores if score is not None), default=None)


def _silence(duration_s: float) -> Outcome[HeartResult]:
    return refusal(wording.SILENT, [BadSpan(0.0, duration_s, "silence")])


def _original_of(audio: Audio, channel: int, distinct: list[int]) -> int | None:
    """The distinct channel that this one is, or copies; None if it is silent."""
    if channel in distinct:
        return channel
    stride = max(1, audio.samples.shape[1] // 200_000)
    own, *others = (row - row.mean() for row in audio.samples[[channel, *distinct], ::stride])
    for index, other in zip(distinct, others, strict=True):
        if abs(own @ other) > 0.999 * np.linalg.norm(own) * np.linalg.norm(other):
            return index
    return None


def _cleaned(audio: Audio, sources: Sequence[int | None]) -> Audio:
    """Each source channel band-passed and levelled for listening."""
    cleaned = np.zeros((len(sources), audio.samples.shape[1]), np.float32)
    for row, channel in zip(cleaned, sources, strict=True):
        if channel is not None:
            row[:] = 0.9 * normalise(band_pass(audio.samples[channel], audio.rate_hz, 20, 600))
    return Audio(cleaned, audio.rate_hz)
