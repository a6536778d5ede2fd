"""Matching a plug-in board to a computer, and keeping the result."""

from django.core.exceptions import ValidationError
from django.db import transaction

from devices.models import Calibration, Unit
from signals.audio import Audio
from signals.impedance import probe
from signals.impedance.matching import MatchError, match_impedance
from telehealth.accounts.models import User
from telehealth.audit.services import audit


def calibrate_impedance(
    *, actor: User, unit: Unit, computer: str, sound_input: str, heard: Audio
) -> Calibration:
    """The sound is not kept."""
    try:
        match = match_impedance(heard)
    except MatchError as error:
        raise ValidationError(str(error)) from error
    values = {
        "tap": match.tap,
        "resistance_ohm": round(probe.resistance_ohm(match.tap)),
        "curve_db": match.curve_db.round(2).tolist(),
        "measured_taps": list(probe.SCHEDULE),
        "measured_db": match.measured_db.round(2).tolist(),
    }
    with transaction.atomic():
        patient_id = actor.pk if actor.is_patient else None
        audit("device.calibrate", actor=actor, patient_id=patient_id, object_id=unit.pk)
        return Calibration.objects.create(
            kind=Calibration.Kind.IMPEDANCE,
            unit=unit,
            made_by=actor,
            computer=computer,
            sound_input=sound_input,
            values=values,
        )
