"""Checking and calibrating the fit, and carrying the verdict over to the recording that follows."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from ml.core.outcome import Outcome
from ml.earbud.pipeline import Ear, NoEars, ear_channels, judge_fit, measure_ears
from signals.audio import Audio
from signals.ear.wearing import IMPEDANCE_HZ, Calibration, CalibrationError, calibrate
from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.earbuds import earprints
from telehealth.earbuds.models import FitCheck
from telehealth.earbuds.wearers import changing, wearer_of
from telehealth.recordings.models import Analysis, Recording

SOMEONE_ELSE = (
    "This recording may be someone else's: the ears did not match the patient's earprint. "
    "New earbuds or ear tips can also cause that."
)
_UNSEALED = "An earbud was {} just before this recording, which weakens heart sounds."
_FRESH = timedelta(minutes=10)


def check_fit(*, patient: User, audio: Audio) -> FitCheck:
    """Judge a recording of the probe. A check that no recording took up is replaced."""
    try:
        ears, warnings = measure_ears(audio)
        outcome = _judge(patient, ears, warnings)
    except NoEars as fault:
        ears, outcome = [], Outcome("poor_signal", str(fault))
    check = FitCheck(
        patient=patient,
        status=outcome.status,
        message=outcome.message,
        warnings=list(outcome.warnings),
        seal=outcome.values.get("seal", ""),
        ears=outcome.values.get("ears", []),
        # The treble is left out: it is what an earprint is made of.
        plots={
            side: {name: values[: IMPEDANCE_HZ.size] for name, values in series.items()}
            for side, series in outcome.plots.items()
        },
    )
    if check.seal in ("sealed", "leaky"):
        prints = [ear.earprint for ear in ears]
        check.same_wearer = earprints.is_same_wearer(patient=patient, ears=prints)
    with transaction.atomic():
        FitCheck.objects.filter(patient=patient, recording=None).delete()
        check.save()
        audit("fit.check", actor=patient, patient_id=patient.pk, object_id=check.pk)
    return check


def enrol_wearing(*, patient: User, audio: Audio) -> int:
    """Add a recording of the probe to the earprint, if the earbuds were in the ears."""
    ears = _every_ear(audio)
    outcome = _judge(patient, ears)
    if outcome.values.get("seal") not in ("sealed", "leaky"):
        raise ValidationError(outcome.message)
    return earprints.enrol(patient=patient, ears=[ear.earprint for ear in ears])


def calibrate_fit(*, patient: User, fits: Sequence[Audio]) -> None:
    measured = [_every_ear(audio) for audio in fits]
    calibrations = {}
    for side in sorted({ear.side for ears in measured for ear in ears}):
        curves_db = [ear.curve_db for ears in measured for ear in ears if ear.side == side]
        try:
            calibrations[side] = asdict(calibrate(curves_db))
        except CalibrationError as error:
            where = "" if side == "only" else f"{side.capitalize()} ear: "
            raise ValidationError(f"{where}{error}") from error
    with transaction.atomic():
        wearer = changing(patient, "fit.calibrate")
        wearer.calibrations, wearer.calibrated_at = calibrations, timezone.now()
        wearer.checks_fit = True
        wearer.save()


@transaction.atomic
def forget_calibration(*, patient: User) -> None:
    wearer = changing(patient, "fit.forget")
    wearer.calibrations, wearer.calibrated_at = {}, None
    wearer.save()


def attach_check(recording: Recording, **_: Any) -> None:
    """A new recording takes up its patient's fresh check that `capture.fit_check` names."""
    try:
        named = UUID(str(recording.capture.get("fit_check")))
    except ValueError:
        return
    FitCheck.objects.filter(
        pk=named, patient=recording.patient, recording=None, created_at__gt=timezone.now() - _FRESH
    ).update(recording=recording)


def add_warnings(analysis: Analysis, **_: Any) -> None:
    """Put the check's doubts in the result, which is what the API and reports pass on."""
    check = FitCheck.objects.filter(recording=analysis.recording_id).first()
    if check is None or analysis.result is None:
        return
    if check.seal in ("leaky", "open"):
        state = "loose" if check.seal == "leaky" else "out of the ear"
        analysis.result["warnings"].insert(0, _UNSEALED.format(state))
    if check.same_wearer is False:
        analysis.result["warnings"].insert(0, SOMEONE_ELSE)
    analysis.save(update_fields=["result"])


def _judge(patient: User, ears: Sequence[Ear], warnings: Sequence[str] = ()) -> Outcome:
    stored = wearer_of(patient).calibrations
    calibrations = {side: Calibration(**references) for side, references in stored.items()}
    return judge_fit(ears, warnings=warnings, calibrations=calibrations)


def _every_ear(audio: Audio) -> list[Ear]:
    try:
        ears, warnings = measure_ears(audio)
    except NoEars as fault:
        raise ValidationError(str(fault)) from fault
    if len(ears) < min(2, len(ear_channels(audio))):
        raise ValidationError([*warnings, "Please try again."])
    return ears
