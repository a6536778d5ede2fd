"""Scoring each reconstruction model on the clinic's own ear and stethoscope pairs."""

from pathlib import Path

import numpy as np
from django.db import transaction

from ml.core.runtime import WeightsError, using
from signals.audio import Audio, Floats
from signals.decode import AudioError
from signals.pcg.alignment import AlignmentError, align
from signals.pcg.similarity import RATE_HZ, compare
from telehealth.heart.demo import simulated_ear
from telehealth.heart.kind import EAR
from telehealth.recordings.models import Recording
from telehealth.studies import registry
from telehealth.studies.cohort import pairs
from telehealth.studies.models import Order, PairScore, TunedModel
from telehealth.studies.orders import Filling, OrderError, place
from telehealth.studies.sounds import heart_sound

_LONGEST_S = 120
_FIGURES = ("envelope_match", "spectral_distance_db", "rmse_percent", "silent_rmse_percent")


def plan_scores() -> None:
    """Queue a score for each pair and model that have none."""
    if not pairs().exists():
        return
    tuned = TunedModel.objects.filter(status=Order.Status.READY).values_list("version", flat=True)
    missing = [
        PairScore(reference_id=pk, version=version)
        for version in filter(None, [registry.installed_version(), *tuned])
        for pk in pairs().exclude(scores__version=version).values_list("pk", flat=True)
    ]
    if missing:
        with transaction.atomic():
            PairScore.objects.bulk_create(missing, ignore_conflicts=True)
            for score in missing:  # the job of one that another process planned finds no row
                place(score)


def score_pair(score: PairScore, filling: Filling) -> None:
    """The installed model lines the two up, so that every model is scored on the same beats."""
    from ml.heart.ears import best_ear_track
    from ml.heart.track import heart_model
    from ml.reconstruction.pipeline import reconstruct

    pair = pairs().filter(pk=score.reference_id).first()
    model = TunedModel.objects.filter(version=score.version).first()
    if not (pair and pair.exam and pair.stethoscope) or not (
        model or score.version == registry.installed_version()
    ):
        score.delete()  # it is planned again if the consent or the model comes back
        return
    ears = _live_channels(pair.exam, filling.scratch)
    chest = _live_channels(pair.stethoscope, filling.scratch).resampled(RATE_HZ).samples[0]
    ear = best_ear_track(ears, heart_model("ear")).audio.resampled(RATE_HZ)
    sound = reconstruct(ear).samples[0]
    try:
        pieces = align(sound, chest)
    except AlignmentError as error:
        raise OrderError(f"The two recordings cannot be lined up: {error}.") from error
    if not pieces:
        raise OrderError("The two recordings cannot be lined up: no part of them matches.")
    if model:
        with using(registry.loaders(model)):
            sound = reconstruct(ear).samples[0]
    raw = [compare(ear.samples[0, one.sound], chest[one.reference], RATE_HZ) for one in pieces]
    ours = [compare(sound[one.sound], chest[one.reference], RATE_HZ) for one in pieces]
    filling.finish(
        raw_match=float(np.mean([one.envelope_match for one in raw])),
        murmur_in_chest=_has_murmur(chest),
        murmur_in_reconstruction=bool(_has_murmur(sound)),
        **{name: float(np.mean([getattr(one, name) for one in ours])) for name in _FIGURES},
    )


def _live_channels(recording: Recording, scratch: Path) -> Audio:
    try:
        audio = heart_sound(recording, scratch)
    except AudioError as error:
        which = "earphone" if recording.kind == EAR.name else "stethoscope"
        raise OrderError(f"The {which} recording cannot be used. {error}") from error
    start = audio.samples[audio.distinct_channels(), : _LONGEST_S * audio.rate_hz]
    return Audio(start, audio.rate_hz)


def _has_murmur(sound: Floats) -> bool | None:
    """The screen's verdict on it as a chest recording, or None if it cannot tell."""
    from ml.heart.pipeline import analyze_heart

    outcome = analyze_heart(Audio.mono(sound, RATE_HZ), kind="chest")
    return {"present": True, "absent": False}.get(outcome.result.murmur or "")


def try_model(model: TunedModel, filling: Filling) -> None:
    """Run it on a simulated ear, so that a file that is no reconstruction is never put in use."""
    from ml.reconstruction.pipeline import reconstruct

    ear = simulated_ear(duration_s=5, rate_hz=1_000, heart_rate_bpm=70, seed=0)
    try:
        with using(registry.loaders(model)):
            sound = reconstruct(ear).samples
    except WeightsError:
        raise
    except Exception as error:  # ONNX Runtime's errors have no common class
        raise OrderError(
            "This is not a reconstruction model: it cannot run on ear sound."
        ) from error
    if not np.isfinite(sound).all() or not sound.any():
        raise OrderError(
            "This model turns ear sound into silence, or into values that are no sound."
        )
    with filling.finishing():
        plan_scores()
