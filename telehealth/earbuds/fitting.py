"""Checking and calibrating the fit, and carrying the verdict over to the recording that follows."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ml.core.context import Context
from ml.core.outcome import Outcome
from ml.earbud.pipeline import Ear, NoEars, ear_channels, judge_fit, measure_ears, refusal
from ml.earbud.result import FitResult
from signals.audio import Audio
from signals.ear.wearing import IMPEDANCE_HZ, Calibration, CalibrationError, calibrate
from signals.messages import Message, as_message
from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.earbuds import earprints
from telehealth.earbuds.models import FitCheck
from telehealth.earbuds.wearers import changing, wearer_of
from telehealth.languages.text import translated
from telehealth.recordings.models import Recording

_FRESH = timedelta(minutes=10)


def check_fit(*, patient: User, audio: Audio) -> FitCheck:
    """Judge a recording of the probe. A check that no recording took up is replaced."""
    try:
        ears, warnings = measure_ears(audio)
        outcome = _judge(patient, ears, warnings)
    except NoEars as fault:
        ears, outcome = [], refusal(as_message(str(fault)))
    check = FitCheck(
        patient=patient,
        status=outcome.result.status,
        message=outcome.result.message,
        warnings=list(outcome.result.warnings),
        seal=outcome.result.seal or "",
        ears=[asdict(ear) for ear in outcome.result.ears or ()],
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
    if outcome.result.seal not in ("sealed", "leaky"):
        raise ValidationError(outcome.result.message)
    return earprints.enrol(patient=patient, ears=[ear.earprint for ear in ears])


def calibrate_fit(*, patient: User, fits: Sequence[Audio]) -> None:
    measured = [_every_ear(audio) for audio in fits]
    calibrations = {}
    for side in sorted({ear.side for ears in measured for ear in ears}):
        curves_db = [ear.curve_db for ears in measured for ear in ears if ear.side == side]
        try:
            calibrations[side] = asdict(calibrate(curves_db))
        except CalibrationError as error:
            where = {"left": _("Left ear: "), "right": _("Right ear: ")}.get(side, "")
            raise ValidationError(f"{where}{translated(str(error))}") from error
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


def attach_check(recording: Recording, **more: Any) -> None:
    """A new recording takes up its patient's fresh check that `capture.fit_check` names."""
    try:
        named = UUID(str(recording.capture.get("fit_check")))
    except ValueError:
        return
    FitCheck.objects.filter(
        pk=named, patient=recording.patient, recording=None, created_at__gt=timezone.now() - _FRESH
    ).update(recording=recording)


def with_fit(recording: Recording, context: Context) -> Context:
    """Add what the check before a recording found to its analysis's context.

    One that was moved keeps its seal. Its wearer was judged against another person's earprint.
    """
    check = FitCheck.objects.filter(
        Q(recording=recording) | Q(recording__moved_to=recording)
    ).first()
    if check is None:
        return context
    same_wearer = check.same_wearer if check.recording_id == recording.pk else None
    return replace(context, seal=check.seal or None, same_wearer=same_wearer)


def _judge(
    patient: User, ears: Sequence[Ear], warnings: Sequence[Message] = ()
) -> Outcome[FitResult]:
    stored = wearer_of(patient).calibrations
    calibrations = {side: Calibration(**references) for side, references in stored.items()}
    return judge_fit(ears, warnings=warnings, calibrations=calibrations)


def _every_ear(audio: Audio) -> list[Ear]:
    try:
        ears, warnings = measure_ears(audio)
    except NoEars as fault:
        raise ValidationError(str(fault)) from fault
    if len(ears) < min(2, len(ear_channels(audio))):
        raise ValidationError([*warnings, gettext_noop("Please try again.")])
    return ears
