"""Checking the options that a recording is given, by its kind's declaration."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from rest_framework import serializers

from telehealth.exams.options import Option
from telehealth.exams.registry import exam_kind


def checked_options(kind_name: str, options: Mapping[str, Any] | None) -> dict[str, Any]:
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
