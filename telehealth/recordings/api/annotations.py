from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts.viewsets import PolicyViewSet
from telehealth.core.api import validated
from telehealth.recordings import annotating, annotation_policy, policy, serializers
from telehealth.recordings.models import Annotation
from telehealth.recordings.serializers import AnnotationSerializer, RevisionSerializer
from telehealth.recordings.services import audit_recording, audit_shown


@extend_schema_view(list=extend_schema(parameters=[serializers.OfRecordingSerializer]))
class AnnotationViewSet(PolicyViewSet):
    """Shared annotations on the recordings that you may read, and your own private ones."""

    serializer_class = AnnotationSerializer
    queryset = Annotation.objects.none()

    def get_queryset(self) -> QuerySet[Annotation]:
        wanted = validated(serializers.OfRecordingSerializer, self.request.query_params)
        return (
            annotation_policy.annotations(self.user)
            .filter(**wanted)
            .select_related("author", "recording")
        )

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        audit_shown("annotation", self.user, [row.recording for row in rows], is_list=is_list)

    @extend_schema(
        request=serializers.NewAnnotationSerializer, responses={201: AnnotationSerializer}
    )
    def create(self, request: Request) -> Response:
        content = validated(serializers.NewAnnotationSerializer, request.data)
        recording = policy.get_watched_recording(self.user, content.pop("recording"))
        annotation = annotating.add_annotation(actor=self.user, recording=recording, **content)
        return Response(self.get_serializer(annotation).data, status=201)

    @extend_schema(request=serializers.AnnotationContentSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        annotation = self.get_object()
        changes = validated(serializers.AnnotationContentSerializer, request.data, partial=True)
        annotating.edit_annotation(actor=self.user, annotation=annotation, **changes)
        return Response(self.get_serializer(annotation).data)

    def destroy(self, request: Request, pk: str) -> Response:
        annotating.remove_annotation(actor=self.user, annotation=self.get_object())
        return Response(status=204)

    @extend_schema(responses=RevisionSerializer(many=True))
    @action(detail=True, pagination_class=None)
    def history(self, request: Request, pk: str) -> Response:
        """Its earlier versions, newest first. One that was private stays so."""
        earlier = annotation_policy.revisions(self.user, self._read())
        return Response(RevisionSerializer(earlier, many=True).data)

    def _read(self) -> Annotation:
        annotation = self.get_object()
        audit_recording("annotation.read", self.user, annotation.recording)
        return annotation
