"""What the guided exam asks of the server before it records."""

from dataclasses import asdict
from functools import partial
from typing import Any
from uuid import UUID

import numpy as np
from django.core.files.uploadedfile import UploadedFile
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ml.artery.wording import SETUP_MESSAGES
from signals.aog import setup
from signals.aog.probe import DEFAULT_TONES_HZ, checked_tones
from signals.aog.sites import SITE_PAIRS
from signals.audio import Audio
from telehealth.accounts.models import RECORDERS, User
from telehealth.accounts.policy import actor, get_attended_patient
from telehealth.arteries import services
from telehealth.arteries.models import Tape
from telehealth.core.api import validated
from telehealth.core.etags import VersionedView
from telehealth.languages.text import translated

_CLIP_RANGE_S = (0.1, 1.0)
_typed = partial(serializers.CharField, max_length=30, allow_blank=True, default="")


class TapeSerializer(serializers.ModelSerializer[Tape]):
    lengths_cm = serializers.DictField(
        child=serializers.FloatField(),
        help_text="From the heart to each site, and `neck_to_groin`.",
    )
    path_length_m = serializers.FloatField(allow_null=True, help_text="For the pair in `sites`.")
    direct_length_m = serializers.FloatField(allow_null=True, help_text="For `neck-femoral`.")

    class Meta:
        model = Tape
        fields = ["sites", "unit", "lengths_cm", "path_length_m", "direct_length_m"]


class TypedTapeSerializer(serializers.Serializer[Any]):
    sites = serializers.ChoiceField(list(SITE_PAIRS))
    unit = serializers.ChoiceField(Tape.Unit.choices)
    far = _typed(help_text="Heart to the farther site, as typed: `72,5`.")
    near = _typed(help_text="And to the nearer.")
    direct = _typed(help_text="For `neck-femoral`, in their place: straight from neck to groin.")


class TapeView(VersionedView):
    """The tape measurements that a patient's artery exams start from."""

    def get_object(self) -> User:
        return get_attended_patient(actor(self.request), self.kwargs["pk"])

    @extend_schema(responses=TapeSerializer)
    def get(self, request: Request, pk: UUID) -> Response:
        user = actor(request)
        tape = services.read_tape(actor=user, patient=get_attended_patient(user, pk))
        return Response(TapeSerializer(tape).data)

    @extend_schema(request=TypedTapeSerializer, responses=TapeSerializer)
    def put(self, request: Request, pk: UUID) -> Response:
        user = actor(request)
        patient = get_attended_patient(user, pk)
        typed = validated(TypedTapeSerializer, request.data)
        tape = services.save_tape(actor=user, patient=patient, **typed)
        return Response(TapeSerializer(tape).data)


class SetupStageSerializer(serializers.Serializer[Any]):
    stage = serializers.ChoiceField(
        ["volume", "scan"], help_text="Find the level for two tones, or the tones for a level."
    )
    rate_hz = serializers.IntegerField(min_value=44_100, max_value=192_000)
    left_hz = serializers.FloatField(default=DEFAULT_TONES_HZ[0], help_text="For `volume`.")
    right_hz = serializers.FloatField(default=DEFAULT_TONES_HZ[1], help_text="For `volume`.")
    level = serializers.ChoiceField(
        setup.LEVELS,
        default=setup.SAFE_LEVEL,  # type: ignore[arg-type]
        help_text="For `scan`.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        try:
            tones_hz = checked_tones([attrs["left_hz"], attrs["right_hz"]])
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from error
        if attrs["stage"] == "volume":
            return attrs | {"steps": setup.volume_plan(tones_hz)}
        return attrs | {"steps": setup.scan_plan(level=attrs["level"], rate_hz=attrs["rate_hz"])}


class SetupSoundSerializer(SetupStageSerializer):
    sound = serializers.FileField(
        help_text="One clip of 0.1 to 1 s for each step, all equally long, end to end: "
        "mono 16-bit little-endian samples with no header."
    )


class SetupStepSerializer(serializers.Serializer[Any]):
    tones_hz = serializers.ListField(child=serializers.FloatField(), help_text="Left, then right.")
    level = serializers.FloatField()
    opposed = serializers.BooleanField(
        help_text="Play both tones on both sides, with the right side inverted."
    )


class SetupSerializer(serializers.Serializer[Any]):
    tones_hz = serializers.ListField(child=serializers.FloatField())
    level = serializers.FloatField()
    phase_noise_rad = serializers.FloatField()
    fault = serializers.ChoiceField([name for name in SETUP_MESSAGES if name], allow_null=True)
    message = serializers.CharField()


class SetupView(APIView):
    """The earphones' check before an artery exam. Nothing that is sent here is kept."""

    @extend_schema(parameters=[SetupStageSerializer], responses=SetupStepSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The steps to play, in order."""
        actor(request, *RECORDERS)
        steps = validated(SetupStageSerializer, request.query_params)["steps"]
        return Response(SetupStepSerializer(steps, many=True).data)

    @extend_schema(request={"multipart/form-data": SetupSoundSerializer}, responses=SetupSerializer)
    def post(self, request: Request) -> Response:
        """Judge what the microphone heard of those steps."""
        actor(request, *RECORDERS)
        sent = validated(SetupSoundSerializer, request.data)
        clips = _clips(sent["sound"], count=len(sent["steps"]), rate_hz=sent["rate_hz"])
        if sent["stage"] == "volume":
            judged = setup.judge_volume(clips, sent["steps"][0].tones_hz)
        else:
            judged = setup.judge_scan(clips, level=sent["level"])
        return Response(asdict(judged) | {"message": translated(SETUP_MESSAGES[judged.fault])})


def _clips(sound: UploadedFile, *, count: int, rate_hz: int) -> list[Audio]:
    length, left_over = divmod(sound.size or 0, 2 * count)
    shortest_s, longest_s = _CLIP_RANGE_S
    if left_over or not shortest_s <= length / rate_hz <= longest_s:
        raise serializers.ValidationError(
            {"sound": f"Send {count} equal clips of {shortest_s:g} to {longest_s:g} s each."}
        )
    samples = np.frombuffer(sound.read(), "<i2").reshape(count, length) / 32768
    return [Audio.mono(clip, rate_hz) for clip in samples]
