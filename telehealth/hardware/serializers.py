from typing import Any

import numpy as np
from rest_framework import serializers

from devices.models import Calibration, DeviceModel, Unit
from signals.audio import Audio
from signals.decode import limits
from telehealth.hardware.abilities import exam_choices

_LONGEST_PROBE_S = 5


class DeviceModelSerializer(serializers.ModelSerializer[DeviceModel]):
    exams = serializers.ListField(child=serializers.ChoiceField(exam_choices()))

    class Meta:
        model = DeviceModel
        fields = [
            *("id", "name", "manufacturer", "kind", "wearing_style"),
            *("impedance_ohm", "channels", "exams"),
        ]


class DeviceSerializer(serializers.ModelSerializer[Unit]):
    model = DeviceModelSerializer()

    class Meta:
        model = Unit
        fields = ["id", "model", "serial", "firmware", "status", "acquired_on", "is_virtual"]


class DeviceFilterSerializer(serializers.Serializer[Any]):
    serial = serializers.CharField(required=False, source="serial__iexact")


class CalibrationSerializer(serializers.ModelSerializer[Calibration]):
    device = serializers.UUIDField(source="unit_id", allow_null=True)

    class Meta:
        model = Calibration
        fields = ["id", "kind", "device", "computer", "sound_input", "values", "created_at"]


class CalibrationFilterSerializer(serializers.Serializer[Any]):
    device = serializers.UUIDField(required=False, source="unit")
    kind = serializers.ChoiceField(Calibration.Kind.choices, required=False)
    computer = serializers.CharField(required=False)
    sound_input = serializers.CharField(required=False)


class MatchSerializer(serializers.Serializer[Any]):
    computer = serializers.CharField(max_length=64, help_text="Any lasting name for the computer.")
    sound_input = serializers.CharField(max_length=200, default="")
    rate_hz = serializers.IntegerField(min_value=limits.MIN_RATE_HZ, max_value=limits.MAX_RATE_HZ)
    channels = serializers.IntegerField(min_value=1, max_value=2)
    sound = serializers.FileField(help_text="Interleaved f32le, heard while the board swept.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        file, rate_hz, channels = (attrs.pop(name) for name in ("sound", "rate_hz", "channels"))
        if file.size % (4 * channels) or file.size > 4 * channels * rate_hz * _LONGEST_PROBE_S:
            message = f"Send at most {_LONGEST_PROBE_S} s of whole f32le frames."
            raise serializers.ValidationError({"sound": message})
        samples = np.frombuffer(file.read(), "<f4").reshape(-1, channels).T
        if not np.all(np.abs(samples) < 1e6):
            raise serializers.ValidationError({"sound": "Some samples are not numbers."})
        return attrs | {"heard": Audio(samples, rate_hz)}


class ReceiptSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField(help_text="The recording's. A device can read nothing else of it.")
