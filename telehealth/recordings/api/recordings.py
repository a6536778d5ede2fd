from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts.models import RECORDERS, Role
from telehealth.accounts.policy import actor
from telehealth.accounts.viewsets import PolicyViewSet
from telehealth.core.api import AnyContent, validated
from telehealth.core.pagination import KeysFirst
from telehealth.recordings import misfiling, policy, serializers, services
from telehealth.recordings.models import Recording
from telehealth.recordings.serializers import AnalysisSerializer, RecordingSerializer
from telehealth.recordings.streaming import store
from telehealth.storage.responses import file_response


@extend_schema_view(list=extend_schema(parameters=[serializers.RecordingFilterSerializer]))
class RecordingViewSet(PolicyViewSet):
    """Your own recordings if you are a patient, and your patients' if a cardiologist."""

    serializer_class = RecordingSerializer
    queryset = Recording.objects.none()

    def get_queryset(self) -> QuerySet[Recording]:
        wanted = validated(serializers.RecordingFilterSerializer, self.request.query_params)
        return policy.recordings(self.user).filter(**wanted).select_related("analysis")

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        services.audit_shown("recording", self.user, rows, is_list=is_list)

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        rows: Any = KeysFirst(self.get_queryset(), ("analysis",))
        page = self.paginate_queryset(rows) or []
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    @extend_schema(
        request={"multipart/form-data": serializers.UploadSerializer},
        responses={201: RecordingSerializer, 200: RecordingSerializer},
    )
    def create(self, request: Request) -> Response:
        """Upload a file, and queue its analysis. A repeat answers 200, with the first."""
        recording, created = services.upload_recording(
            actor=self.user, **self._new(serializers.UploadSerializer)
        )
        if not created:
            self.audit_read([recording], is_list=False)
        return Response(self.get_serializer(recording).data, status=201 if created else 200)

    @extend_schema(request=serializers.StreamSerializer, responses={201: RecordingSerializer})
    @action(detail=False, methods=["post"])
    def stream(self, request: Request) -> Response:
        """Begin a recording whose sound follows on `/ws/v1/recordings/{id}/stream/`."""
        recording = store.start_stream(actor=self.user, **self._new(serializers.StreamSerializer))
        return Response(self.get_serializer(recording).data, status=201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def finish(self, request: Request, pk: str) -> Response:
        """End your own stream with what has been stored, when its socket cannot."""
        recording = store.finish_stream(policy.get_own_stream(self.user, pk).pk)
        self.audit_read([recording], is_list=False)
        return Response(self.get_serializer(recording).data)

    @extend_schema(request=serializers.AnalyseSerializer, responses={202: AnalysisSerializer})
    @action(detail=True, methods=["post"])
    def analyse(self, request: Request, pk: str) -> Response:
        """Analyse again. Earlier analyses stay."""
        analysis = services.request_analysis(
            recording=self.get_object(),
            actor=self.user,
            **validated(serializers.AnalyseSerializer, request.data),
        )
        self.audit_read([analysis.recording], is_list=False)
        return Response(AnalysisSerializer(analysis, context={"user": self.user}).data, status=202)

    @extend_schema(request=serializers.ReviewedSerializer)
    @action(detail=True, methods=["post"])
    def review(self, request: Request, pk: str) -> Response:
        """Mark it as read, or as unread again. For cardiologists."""
        recording = self.get_object()
        services.mark_reviewed(
            actor=actor(request, Role.CARDIOLOGIST),
            recording=recording,
            **validated(serializers.ReviewedSerializer, request.data),
        )
        return Response(self.get_serializer(recording).data)

    @extend_schema(request=serializers.InErrorSerializer, responses={204: None})
    @action(detail=True, methods=["post"], url_path="entered-in-error", url_name="in-error")
    def in_error(self, request: Request, pk: str) -> Response:
        """Take it out of this patient's record. For cardiologists."""
        misfiling.mark_in_error(
            recording=self.get_object(),
            actor=actor(request, Role.CARDIOLOGIST),
            **validated(serializers.InErrorSerializer, request.data),
        )
        return Response(status=204)

    @extend_schema(request=serializers.MoveSerializer)
    @action(detail=True, methods=["post"])
    def move(self, request: Request, pk: str) -> Response:
        """Move it to the right patient, where it has another id. Moving that back undoes it."""
        recording, doctor = self.get_object(), actor(request, Role.CARDIOLOGIST)
        sent = validated(serializers.MoveSerializer, request.data, context={"user": doctor})
        (moved,) = misfiling.move(actor=doctor, recordings=[recording], to=sent["patient"])
        return Response(self.get_serializer(moved).data)

    @extend_schema(responses={(200, "application/octet-stream"): bytes})
    @action(detail=True, content_negotiation_class=AnyContent)
    def original(self, request: Request, pk: str) -> HttpResponseBase:
        """The file exactly as it was sent."""
        recording = self.get_object()
        if recording.is_streaming:
            raise ValidationError("The recording has not ended yet.")
        services.audit_recording("recording.download", self.user, recording)
        suffix = PurePath(recording.original.name).suffix
        return file_response(
            request,
            recording.original,
            content_type="application/octet-stream",
            download_as=f"{recording.kind}-{recording.recorded_at:%Y-%m-%d-%H%M}{suffix}",
        )

    def _new(self, serializer: type[serializers.NewRecordingSerializer]) -> Any:
        actor(self.request, *RECORDERS)
        return validated(serializer, self.request.data, context={"user": self.user})
