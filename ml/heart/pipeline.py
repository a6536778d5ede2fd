"""The whole analysis of an ear or a chest recording."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ml.core.outcome import Outcome, Progress, no_progress
from ml.core.runtime import Model, load_model
from ml.heart import rhythm, screening, wording
from ml.heart.cairdio import anomaly_score, cairdio_probability
from ml.heart.ears import best_ear_track
from ml.heart.measuring import MURMUR_KEYS, measure, refusal, rounded
from ml.heart.track import SHORTEST_S, follow_channel, heart_model
from signals.audio import Audio
from signals.pcg.features import prepare
from signals.pcg.filters import band_pass, normalise
from signals.pcg.labels import FINDINGS
from signals.pcg.picture import TREBLE_RATE_HZ
from signals.pcg.quality import Kind
from signals.pcg.spans import BadSpan

VERSION = "2"

Restore = Callable[[Audio], Audio]

_SITES = ("aortic", "pulmonic", "tricuspid", "mitral")
_CONCERN = {"absent": 0, "unknown": 1, "present": 2}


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
    audio = audio.resampled(TREBLE_RATE_HZ)
    channels = audio.distinct_channels()
    if not channels:
        outcome = _silence(audio.duration_s)
    elif kind == "ear":
        outcome = _analyze_ears(
            replace(audio, samples=audio.samples[channels]), model, restore, progress
        )
    else:
        outcome = _analyze_sites(audio, channels, model, progress)
    progress(1.0, "Done")
    others = [rhythm.MODEL_NAME] if outcome.status == "ok" else []
    if outcome.values["heard"] == "sounds":
        others += [
            screening.MODEL_NAME,
            model.settings.get("cycle_model", ""),
            "cairdio_autoencoder",
        ]
        others += ["cairdio_classifier"] if kind == "chest" else ["reconstruction"] * bool(restore)
    models = [model, *(load_model(name) for name in others if name)]
    versions = {"pipeline": VERSION} | {each.name: each.version for each in models}
    return replace(outcome, versions=versions)


def _analyze_ears(
    ears: Audio, model: Model, restore: Restore | None, progress: Progress
) -> Outcome:
    progress(0.0, "Finding the heartbeats")
    ear = best_ear_track(ears, model)
    progress(0.4, "Screening")
    heard = replace(ear.audio, narrow_band=ears.narrow_band)
    outcome = measure(ear.track, heard, 0, "ear", model)
    if outcome.status != "ok":
        return outcome
    warnings = [*outcome.warnings, wording.EAR_UNVALIDATED]
    if ear.motion_removed:
        warnings.append(wording.MOTION_REMOVED)
    # A pulse holds no heart sound to restore.
    if not ear.track.pulse:
        progress(0.6, "Reconstructing the heart sound")
        heard = restore(heard) if restore else heard
        score = anomaly_score(prepare(heard.samples[0], heard.rate_hz))
        outcome = _with(outcome, anomaly_score=rounded(score, 3))
    sound = Audio(0.9 * normalise(heard.samples - heard.samples.mean()), heard.rate_hz)
    return replace(outcome, warnings=tuple(warnings), sound=sound)


def _analyze_sites(audio: Audio, channels: list[int], model: Model, progress: Progress) -> Outcome:
    outcomes, merits = {}, {}
    for done, channel in enumerate(channels):
        progress(done / len(channels), "Finding the heartbeats and screening them")
        track = follow_channel(audio, channel, model)
        merits[channel], outcomes[channel] = (
            track.merit,
            measure(track, audio, channel, "chest", model),
        )
        if track.usable and not track.pulse:
            outcomes[channel] = _with(
                outcomes[channel],
                anomaly_score=rounded(anomaly_score(track.sound), 3),
                baselines={
                    "cairdio_abnormal_probability": round(cairdio_probability(track.sound), 4)
                },
            )
    clearest = outcomes[max(channels, key=lambda channel: merits[channel])]
    sources = [_original_of(audio, index, channels) for index in range(len(audio.samples))]
    sites = [_silence(audio.duration_s) if one is None else outcomes[one] for one in sources]
    outcome = _combine_sites(clearest, sites) if len(channels) > 1 else clearest
    return replace(outcome, sound=_cleaned(audio, sources))


def _combine_sites(clearest: Outcome, sites: list[Outcome]) -> Outcome:
    """The patient's result: the clearest site's beats, every finding, and the highest scores.

    A murmur is absent only if it is absent at every site.
    """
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
    heard = [site for site in sites if site.values["heard"] == "sounds"]
    if not heard:
        return replace(clearest, values=values)
    worst = max(
        heard,
        key=lambda site: (_CONCERN[site.values["murmur"]], site.values["murmur_probability"] or 0),
    )
    values |= {key: worst.values[key] for key in MURMUR_KEYS}
    for key in ("murmur_probability", "abnormal_probability", "anomaly_score"):
        values[key] = max(
            (site.values[key] for site in heard if site.values[key] is not None), default=None
        )
    values["baselines"] = {
        key: max(site.values["baselines"][key] for site in heard) for key in values["baselines"]
    }
    values["evidence"] = [
        {**each, "channel": index}
        for index, site in enumerate(sites)
        for each in site.values["evidence"]
    ]
    named = {each["finding"] for each in values["evidence"]}
    values["findings"] = [name for name in FINDINGS if name in named]
    missed = [index for index, site in enumerate(sites) if site.values["heard"] != "sounds"]
    if missed and values["murmur"] == "absent":
        values |= {
            "murmur": "unknown",
            "murmur_reason": wording.murmur_reason("site_missed", "chest"),
        }
    warnings = dict.fromkeys([*clearest.warnings, *map(wording.site_missed, missed)])
    plots = {**worst.plots, "beat_intervals": clearest.plots["beat_intervals"]}
    plots["tracks"] = [dict(site.plots) for site in sites]
    return replace(clearest, values=values, warnings=tuple(warnings), plots=plots)


def _with(outcome: Outcome, **values: Any) -> Outcome:
    return replace(outcome, values={**outcome.values, **values})


def _silence(duration_s: float) -> Outcome:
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
