"""What a device may do with its own token: say who it is, and add recordings."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices.models import Unit
from telehealth.accounts.policy import actor
from telehealth.core.api import validated
from telehealth.hardware.serializers import DeviceSerializer, ReceiptSerializer
from telehealth.hardware.tokens import DeviceAuthentication
from telehealth.recordings.serializers import (
    NewRecordingSerializer,
    StreamSerializer,
    UploadSerializer,
)
from telehealth.recordings.services import upload_recording
from telehealth.recordings.streaming.store import start_stream


class _DeviceView(APIView):
    authentication_classes = [DeviceAuthentication]

    def new_recording(self, serializer: type[NewRecordingSerializer]) -> dict[str, Any]:
        holder, unit = actor(self.request), self.request.auth
        assert isinstance(unit, Unit)
        details = validated(serializer, self.request.data, context={"user": holder})
        capture = details.get("capture", {}) | {"device": str(unit.pk)}
        return details | {"actor": holder, "capture": capture}


class ThisDevice(_DeviceView):
    @extend_schema(responses=DeviceSerializer)
    def get(self, request: Request) -> Response:
        """The unit that the token belongs to."""
        assert isinstance(request.auth, Unit)
        return Response(DeviceSerializer(request.auth).data)


class DeviceUpload(_DeviceView):
    @extend_schema(
        request={"multipart/form-data": UploadSerializer},
        responses={201: ReceiptSerializer, 200: ReceiptSerializer},
    )
    def post(self, request: Request) -> Response:
        """Upload a file as the unit's holder. A repeat answers 200."""
        recording, created = upload_recording(**self.new_recording(UploadSerializer))
        return Response(ReceiptSerializer(recording).data, status=201 if created else 200)


class DeviceStream(_DeviceView):
    @extend_schema(request=StreamSerializer, responses={201: ReceiptSerializer})
    def post(self, request: Request) -> Response:
        """Begin a recording whose sound follows on `/ws/v1/device/recordings/{id}/stream/`."""
        recording = start_stream(**self.new_recording(StreamSerializer))
        return Response(ReceiptSerializer(recording).data, status=201)
