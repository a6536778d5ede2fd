"""Tying each new recording to the unit that made it."""

from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError

from devices.models import Unit
from telehealth.accounts.models import User
from telehealth.hardware import policy
from telehealth.hardware.abilities import exam_choices
from telehealth.hardware.models import DeviceUse
from telehealth.recordings.models import Recording


def name_device(*, recording: Recording, actor: User | None, **_: Any) -> None:
    """Receives `recording_created`. `capture.device` is a unit's id, or null for no unit."""
    unit = _unit_of(recording, actor or recording.patient)
    if unit is None:
        return
    if recording.kind not in unit.model.exams:
        exam = dict(exam_choices())[recording.kind].lower()
        raise ValidationError({"capture": f"{unit.model.name} cannot do this exam: {exam}."})
    reported = recording.capture.get("firmware")
    firmware = reported[:40] if reported and isinstance(reported, str) else unit.firmware
    DeviceUse.objects.create(recording=recording, unit=unit, firmware=firmware)
    if unit.is_virtual and not recording.is_simulated:
        recording.is_simulated = True
        recording.save(update_fields=["is_simulated"])


def keep_device(*, recording: Recording, left: Recording, **_: Any) -> None:
    """Name the same unit on a recording that was moved to another patient."""
    for use in DeviceUse.objects.filter(recording=left).values("unit_id", "firmware"):
        DeviceUse.objects.get_or_create(recording=recording, defaults=use)


def _unit_of(recording: Recording, actor: User) -> Unit | None:
    if "device" not in recording.capture:
        return _only_unit(recording, actor)
    if recording.capture["device"] is None:
        return None
    try:
        unit_id = UUID(str(recording.capture["device"]))
        return policy.usable_units(actor, recording.patient).get(pk=unit_id)
    except (ValueError, Unit.DoesNotExist):
        raise ValidationError(
            {"capture": "That device is not in service, or is not lent to this patient."}
        ) from None


def _only_unit(recording: Recording, actor: User) -> Unit | None:
    """A patient's live exam comes from their one unit that can do it. A file could be anything."""
    if actor != recording.patient or not recording.is_streaming or recording.is_simulated:
        return None
    held = policy.held_units(actor).filter(is_virtual=False)
    able = [unit for unit in held if recording.kind in unit.model.exams]
    return able[0] if len(able) == 1 else None
