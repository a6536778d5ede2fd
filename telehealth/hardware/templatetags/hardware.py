"""What other apps' pages ask about a person's devices."""

import json
from typing import Any

from django import template
from django.db.models import QuerySet
from django.utils.translation import gettext

from devices.models import DeviceModel, Unit
from telehealth.accounts.models import User
from telehealth.hardware import kit, policy
from telehealth.hardware.abilities import exam_choices

register = template.Library()


@register.filter
def can_do(patient: User, exam: str) -> bool:
    return exam in policy.exams_for(patient)


register.filter("asking_first", kit.asking_first)
register.filter("has_stethoscope", policy.has_stethoscope)
register.filter("is_ruled_out", policy.is_ruled_out)
register.filter("must_be_asked", policy.must_be_asked)


@register.filter
def held_by(user: User, holder: User) -> QuerySet[Unit]:
    """Those of the holder's units that the user may see."""
    return policy.units(user).filter(loans__holder=holder, loans__returned_at=None)


@register.filter
def usable_on(user: User, patient: User) -> list[dict[str, Any]]:
    """The units to choose from for a recording, in the shape that the pages' scripts take."""
    return [
        {
            "id": str(unit.pk),
            "name": str(unit),
            "kind": unit.model.kind,
            "exams": unit.model.exams,
            "isVirtual": unit.is_virtual,
        }
        for unit in policy.usable_units(user, patient)
    ]


@register.filter
def real(units: list[dict[str, Any]], exam: str = "") -> list[dict[str, Any]]:
    return [u for u in units if not u["isVirtual"] and (not exam or exam in u["exams"])]


@register.filter
def as_settings(capture: dict[str, object]) -> list[tuple[str, str]]:
    return [
        (name.replace("_", " "), value if isinstance(value, str) else json.dumps(value))
        for name, value in capture.items()
        if name != "device"
    ]


@register.filter
def exam_labels(model: DeviceModel) -> list[str]:
    return [gettext(label) for name, label in exam_choices() if name in model.exams]
