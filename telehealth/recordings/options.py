"""Checking what a recording is given: its time, and its options by its kind's declaration."""

from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext
from rest_framework import serializers

from ml.analysis import Options
from telehealth.exams.options import Option
from telehealth.exams.registry import exam_kind

_EARLIEST_YEAR = 1990
_CLOCK_SLACK = timedelta(minutes=10)


def validate_recorded_at(recorded_at: datetime) -> None:
    if recorded_at.year < _EARLIEST_YEAR or recorded_at > timezone.now() + _CLOCK_SLACK:
        raise ValidationError(
            gettext("The time of recording is in the future, or too long ago. Check its date.")
        )


def checked_options(kind_name: str, options: Options | None) -> dict[str, Any]:
    kind = exam_kind(kind_name)
    checked: serializers.Serializer[Any] = serializers.Serializer(data=dict(options or {}))
    for option in kind.options:
        if not option.is_file:
            checked.fields[option.name] = _field(option)
    if unknown := sorted(set(options or {}) - set(checked.fields)):
        known = ", ".join(checked.fields) or "none"
        raise ValidationError(
            {"options": f"Unknown option {unknown[0]}. This kind takes: {known}."}
        )
    if not checked.is_valid():
        raise serializers.ValidationError({"options": checked.errors})
    try:
        kind.check_options(checked.validated_data)
    except ValueError as error:
        raise serializers.ValidationError(
            {"options": {"non_field_errors": [str(error)]}}
        ) from error
    return dict(checked.validated_data)


def _field(option: Option) -> Any:
    one: Any
    if option.choices:
        one = serializers.ChoiceField(list(option.choices), required=False)
    elif option.value is float:
        one = serializers.FloatField(required=False)
    else:
        one = serializers.CharField(required=False)
    return serializers.ListField(child=one, required=False) if option.is_list else one
