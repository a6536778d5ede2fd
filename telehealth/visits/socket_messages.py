"""What a client may send to a room. docs/sockets.md describes each message."""

import json
from typing import Any

from rest_framework import serializers

from telehealth.exams.registry import (
    clinical_kinds,
)
from telehealth.realtime.sockets import ClientMessage, Close, CloseSocket
from telehealth.recordings.serializers import SettingsField
from telehealth.visits.models import MAX_CHAT_CHARACTERS


class Media(serializers.Serializer[Any]):
    microphone = serializers.BooleanField(default=False)
    camera = serializers.BooleanField(default=False)
    audio_only = serializers.BooleanField(default=False)
    no_call = serializers.BooleanField(required=False)
    microphone_failed = serializers.BooleanField(required=False)


class Join(serializers.Serializer[Any]):
    page = serializers.UUIDField()
    media = Media(default=lambda: dict.fromkeys(("microphone", "camera", "audio_only"), False))


class Admit(serializers.Serializer[Any]):
    person = serializers.UUIDField()


class Chat(serializers.Serializer[Any]):
    key = serializers.UUIDField()
    text = serializers.CharField(max_length=MAX_CHAT_CHARACTERS)


class ExamStart(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(list(clinical_kinds()))
    options = SettingsField(default=dict)
    longest_s = serializers.IntegerField(min_value=10, max_value=1800, required=False)


class ExamStop(serializers.Serializer[Any]):
    exam = serializers.UUIDField()
    reason = serializers.CharField(max_length=1000, allow_blank=True, default="")


# `data` is the name of a serializer's own property, so these two declare it another way.
class Signal(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return {"to": serializers.UUIDField(), "data": serializers.JSONField()}


class Cue(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return {"data": SettingsField()}


def read(form: type[serializers.Serializer[Any]], message: ClientMessage) -> Any:
    checked = form(data=message)
    try:
        json.dumps(message, allow_nan=False)  # 1e999 is read as infinity, which no browser parses
    except ValueError:
        raise CloseSocket(Close.MALFORMED, "A number was too large.") from None
    if not checked.is_valid():
        raise CloseSocket(Close.MALFORMED, first_problem(checked.errors))
    return dict(checked.validated_data)


def first_problem(errors: Any) -> str:
    if isinstance(errors, dict):
        name, problem = next(iter(errors.items()))
        return f"{name}: {first_problem(problem)}"
    return first_problem(errors[0]) if isinstance(errors, list) else str(errors)
