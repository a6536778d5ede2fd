"""The whole analysis of an ear or a chest recording."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ml.core.outcome import Outcome, Progress, no_progress
from ml.core.runtime import Model, load_model
from ml.heart import wording
from ml.heart.ears import best_ear_track
from ml.heart.screening import anomaly_score, cairdio_probability, screen
from ml.heart.track import SHORTEST_S, Track, follow_heart, heart_model
from signals.audio import Audio, Floats
from signals.pcg.features import HOP, RATE_HZ, prepare
from signals.pcg.filters import band_pass, noise_gate, normalise
from signals.pcg.murmur_band import murmur_band_audible
from signals.pcg.quality import Kind
from signals.pcg.rhythm import measure_rhythm
from signals.pcg.spans import BadSpan

VERSION = "1"

_LISTENING_RATE_HZ = 2000
_SITES = ("aortic", "pulmonic", "tricuspid", "mitral")
_SCORES = ("murmur_probability", "abnormal_probability", "anomaly_score")
_UNMEASURED = dict.fromkeys(
    (
        *("heart_rate_bpm", "s1_s", "s2_s", "systole_ms", "diastole_ms", "sdnn_ms", "rmssd_ms"),
        *(*_SCORES, "murmur_timing", "snr_db", "rhythm_flags"),
    )
)


Restore = Callable[[Audio], Audio]


def analyze_heart(
    audio: Audio, *, kind: Kind, restore: Restore | None = None, progress: Progress = no_progress
) -> Outcome:
    """Find the beats and screen them, or say why that cannot be done.

    Ear channels are the ears of one person, and the clearest is used. Chest channels are valve
    sites, each with its own result under `tracks`. `restore` makes the sound to listen to from an
    ear's; without it that is the ear's own.
    """
    model = heart_model(kind)
    if audio.duration_s < SHORTEST_S:
        return Outcome("error", wording.too_short(audio.duration_s))
    if not np.isfinite(audio.samples).all():
        return Outcome("error", wording.NOT_NUMBERS)
    audio = audio.resampled(_LISTENING_RATE_HZ)
    channels = audio.distinct_channels()
    if not channels:
        outcome = _silence(audio.duration_s)
    elif kind == "ear":
        outcome = _analyze_ears(audio, channels, model, restore, progress)
    else:
        outcome = _analyze_sites(audio, channels, model, progress)
    progress(1.0, "Done")
    others = [model.settings.get("cycle_model"), "cairdio_autoencoder"]
    others.append(restore and "reconstruction" if kind == "ear" else "cairdio_classifier")
    models = [model, *(load_model(name) for name in others if name and outcome.status == "ok")]
    versions = {"pipeline": VERSION} | {each.name: each.version for each in models}
    return replace(outcome, versions=versions)


def _analyze_ears(
    audio: Audio, channels: list[int], model: Model, restore: Restore | None, progress: Progress
) -> Outcome:
    progress(0.0, "Finding the heartbeats")
    ear = best_ear_track(Audio(audio.samples[channels], audio.rate_hz), model)
    track = ear.track
    if not track.usable:
        return _refusal(track, "ear")
    progress(0.35, "Reconstructing the heart sound")
    reconstruction = restore(ear.audio) if restore else ear.audio
    progress(0.85, "Screening")
    outcome = _measure(track, model, prepare(reconstruction.samples[0], reconstruction.rate_hz))
    warnings = [*outcome.warnings, wording.EAR_UNVALIDATED]
    if ear.motion_removed:
        warnings.append(wording.MOTION_REMOVED)
    if not murmur_band_audible(ear.audio, track.beats.s1_s, track.beats.s2_s):
        # Most of what is abnormal is heard in that band too, so a low score would reassure falsely.
        withheld = dict.fromkeys(("murmur_probability", "abnormal_probability", "murmur_timing"))
        outcome = replace(outcome, values={**outcome.values, **withheld}, plots={})
        warnings.append(wording.MURMUR_INAUDIBLE)
    sound = Audio(0.9 * normalise(reconstruction.samples), reconstruction.rate_hz)
    return replace(outcome, warnings=tuple(warnings), sound=sound)


def _analyze_sites(audio: Audio, channels: list[int], model: Model, progress: Progress) -> Outcome:
    outcomes, merits = {}, {}
    for done, channel in enumerate(channels):
        progress(done / len(channels), "Finding the heartbeats and screening them")
        track = follow_heart(prepare(audio.samples[channel], audio.rate_hz), model)
        merits[channel] = track.merit
        outcomes[channel] = _chest_outcome(track, model)
    clearest = outcomes[max(channels, key=lambda channel: merits[channel])]
    sources = [_original_of(audio, index, channels) for index in range(len(audio.samples))]
    sites = [_silence(audio.duration_s) if one is None else outcomes[one] for one in sources]
    outcome = _combine_sites(clearest, sites) if len(channels) > 1 else clearest
    return replace(outcome, sound=_cleaned(audio, sources))


def _chest_outcome(track: Track, model: Model) -> Outcome:
    if not track.usable:
        return _refusal(track, "chest")
    outcome = _measure(track, model, track.sound)
    baselines = {"cairdio_abnormal_probability": round(cairdio_probability(track.sound), 4)}
    return replace(outcome, values={**outcome.values, "baselines": baselines})


def _combine_sites(clearest: Outcome, sites: list[Outcome]) -> Outcome:
    """The patient's result: the clearest site's beats, and the highest of each score."""
    tracks = [
        {
            "channel": index,
            "site": _SITES[index] if len(sites) == len(_SITES) else None,
            "status": site.status,
            "message": site.message,
            "warnings": list(site.warnings),
            **site.values,
        }
        for index, site in enumerate(sites)
    ]
    values = {**clearest.values, "tracks": tracks}
    heard = [site for site in sites if site.status == "ok"]
    if not heard:
        return replace(clearest, values=values)
    values |= {key: max(site.values[key] for site in heard) for key in _SCORES}
    values["baselines"] = {
        key: max(site.values["baselines"][key] for site in heard) for key in values["baselines"]
    }
    loudest = max(heard, key=lambda site: site.values["murmur_probability"])
    values["murmur_timing"] = loudest.values["murmur_timing"]
    missed = [index for index, site in enumerate(sites) if site.status != "ok"]
    warnings = (*clearest.warnings, *map(wording.site_missed, missed))
    plots = {**loudest.plots, "tracks": [dict(site.plots) for site in sites]}
    return replace(clearest, values=values, warnings=warnings, plots=plots)


def _measure(track: Track, model: Model, chest_like: Floats) -> Outcome:
    rhythm, screening = measure_rhythm(track.beats.cycles_s), screen(track, model)
    heard = np.repeat(track.heart_frames, HOP)
    _, snr_db = noise_gate(
        band_pass(track.sound, RATE_HZ, 25, 400)[heard[: len(track.sound)]], RATE_HZ
    )
    values = {
        "heart_rate_bpm": _rounded(rhythm.heart_rate_bpm, 1),
        "s1_s": track.beats.s1_s.round(3).tolist(),
        "s2_s": track.beats.s2_s.round(3).tolist(),
        "systole_ms": _rounded(rhythm.systole_ms, 1),
        "diastole_ms": _rounded(rhythm.diastole_ms, 1),
        "sdnn_ms": _rounded(rhythm.sdnn_ms, 1),
        "rmssd_ms": _rounded(rhythm.rmssd_ms, 1),
        "murmur_probability": _rounded(screening.murmur_probability, 4),
        "abnormal_probability": _rounded(screening.abnormal_probability, 4),
        "anomaly_score": _rounded(anomaly_score(chest_like), 3),
        "murmur_timing": screening.murmur_timing,
        "snr_db": _rounded(snr_db, 1),
        "rhythm_flags": list(rhythm.flags),
        "bad_spans": _span_values([*track.no_heart, *track.spikes]),
    }
    return Outcome(
        "ok",
        wording.measured(len(track.beats.s1_s), rhythm.heart_rate_bpm),
        wording.cautions(track, rhythm),
        values,
        plots={"murmur_evidence": screening.evidence_plot},
    )


def _refusal(track: Track, kind: Kind) -> Outcome:
    values = {**_UNMEASURED, "bad_spans": _span_values(list(track.no_heart))}
    return Outcome("poor_signal", wording.refused(track.obstacle, kind), values=values)


def _silence(duration_s: float) -> Outcome:
    values = {**_UNMEASURED, "bad_spans": _span_values([BadSpan(0.0, duration_s, "silence")])}
    return Outcome("poor_signal", wording.SILENT, values=values)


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


def _span_values(spans: list[BadSpan]) -> list[dict[str, Any]]:
    return [
        asdict(replace(span, start_s=round(span.start_s, 3), end_s=round(span.end_s, 3)))
        for span in sorted(spans, key=lambda span: span.start_s)
    ]


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
