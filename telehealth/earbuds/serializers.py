"""What the earbud endpoints take and give. Sound comes as bare samples, so no decoder runs here."""

from typing import Any

import numpy as np
from django.core.files import File
from rest_framework import serializers

from ml.core.result import Json
from signals.audio import Audio
from signals.ear.gestures import GESTURES
from telehealth.earbuds.models import FitCheck
from telehealth.languages.text import translated

_SHORTEST_S, _LONGEST_S = 0.5, 30
_LOUDEST = 100.0


def _sound_field(what: str) -> serializers.FileField:
    return serializers.FileField(
        help_text=f"{what}, as interleaved little-endian float32: {_LONGEST_S} s at most."
    )


class PcmSerializer(serializers.Serializer[Any]):
    """Turns each of its files into `Audio`."""

    rate_hz = serializers.IntegerField(min_value=1_000, max_value=192_000)
    channels = serializers.IntegerField(min_value=1, max_value=2)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        rate_hz, channels = attrs.pop("rate_hz"), attrs.pop("channels")
        return {
            name: _audio(name, value, rate_hz, channels) if isinstance(value, File) else value
            for name, value in attrs.items()
        }


def _audio(name: str, file: "File[Any]", rate_hz: int, channels: int) -> Audio:
    frames, remainder = divmod(file.size, 4 * channels)
    if remainder:
        raise serializers.ValidationError({name: "The sound ends in the middle of a sample."})
    if not _SHORTEST_S <= frames / rate_hz <= _LONGEST_S:
        raise serializers.ValidationError(
            {name: f"The sound must last from {_SHORTEST_S} to {_LONGEST_S} s."}
        )
    samples = np.frombuffer(file.read(), "<f4").reshape(frames, channels).T
    if not np.all(np.abs(samples) <= _LOUDEST):
        raise serializers.ValidationError({name: "The sound is not float32 with full scale at 1."})
    return Audio(samples, rate_hz)


class SoundSerializer(PcmSerializer):
    sound = _sound_field("The sound")


class CalibrationSerializer(PcmSerializer):
    barely_in = _sound_field("The probe with the earbuds only resting in the ears")
    half_in = _sound_field("The probe with the earbuds half in")
    fully_in = _sound_field("The probe with the earbuds as deep as they go")


class BackgroundSerializer(PcmSerializer):
    still = _sound_field("The wearer doing nothing")
    busy = _sound_field("The wearer talking, chewing and nodding")


class TakeSerializer(SoundSerializer):
    name = serializers.ChoiceField(list(GESTURES))


class FitCheckSerializer(serializers.ModelSerializer[FitCheck]):
    seal = serializers.SerializerMethodField()

    class Meta:
        model = FitCheck
        fields = ["id", "status", "message", "warnings", "seal", "ears", "same_wearer"]

    def to_representation(self, instance: FitCheck) -> Json:
        said = {
            "message": translated(instance.message),
            "warnings": [*map(translated, instance.warnings)],
        }
        return super().to_representation(instance) | said

    def get_seal(self, check: FitCheck) -> str | None:
        return check.seal or None


class EnrolmentSerializer(serializers.Serializer[Any]):
    wearings = serializers.IntegerField(help_text="How many are now enrolled.")


class GestureSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    action = serializers.CharField(help_text="start, stop, mark, or empty.")
    start_s = serializers.FloatField()
    end_s = serializers.FloatField()
