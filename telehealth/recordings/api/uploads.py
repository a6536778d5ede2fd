from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from telehealth.accounts.models import RECORDERS
from telehealth.accounts.policy import actor
from telehealth.core.api import validated
from telehealth.recordings import pieces, services
from telehealth.recordings.serializers import NewUploadSerializer, RecordingSerializer

_EXPECTED = ("size_bytes", "sha256", "blocks_sha256")


def _key() -> serializers.Field[Any, Any, Any, Any]:
    return serializers.SlugField(max_length=64, help_text="Your name for this file's upload.")


def _hash(help_text: str) -> serializers.Field[Any, Any, Any, Any]:
    return serializers.RegexField("^[0-9a-f]{64}$", required=False, help_text=help_text)


class PieceSerializer(serializers.Serializer[Any]):
    key = _key()
    offset = serializers.IntegerField(min_value=0)
    piece = serializers.FileField()
    resume = serializers.BooleanField(
        default=False, help_text="Skip all that is held. Give the file's hash when you finish."
    )

    def validate_piece(self, piece: Any) -> Any:
        if piece.size > pieces.LARGEST_BYTES:
            raise serializers.ValidationError("A piece holds at most 8 MiB.")
        return piece


class ReceivedSerializer(serializers.Serializer[Any]):
    received_bytes = serializers.IntegerField(help_text="The offset of the piece to send next.")


class FinishUploadSerializer(NewUploadSerializer):
    key = _key()
    name = serializers.CharField(max_length=1000, default="recording")
    size_bytes = serializers.IntegerField(required=False, min_value=1)
    sha256 = _hash("Of the whole file, in lower-case hex.")
    blocks_sha256 = _hash("Of the joined SHA-256 digests of the file's 8 MiB blocks.")


class PieceView(APIView):
    @extend_schema(request={"multipart/form-data": PieceSerializer}, responses=ReceivedSerializer)
    def post(self, request: Request) -> Response:
        """Send the next piece of a large file. One that leaves a gap is ignored."""
        sender, sent = actor(request, *RECORDERS), validated(PieceSerializer, request.data)
        held = pieces.add_piece(sender=sender, data=sent.pop("piece").read(), **sent)
        return Response({"received_bytes": held})


class FinishUploadView(APIView):
    @extend_schema(
        request=FinishUploadSerializer,
        responses={201: RecordingSerializer, 200: RecordingSerializer},
    )
    def post(self, request: Request) -> Response:
        """Join the pieces, and take them as an upload to `/recordings/` is taken."""
        user = actor(request, *RECORDERS)
        sent = FinishUploadSerializer(data=request.data, context={"user": user})
        sent.is_valid(raise_exception=True)
        fields = dict(sent.validated_data)
        expected = {name: fields.pop(name) for name in _EXPECTED if name in fields}
        recording, created = pieces.finish_upload(sender=user, expected=expected, **fields)
        if not created:
            services.audit_recording("recording.read", user, recording)
        shown = RecordingSerializer(recording, context={"user": user})
        return Response(shown.data, status=201 if created else 200)
