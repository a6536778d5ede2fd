from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from django.http.response import HttpResponseBase
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts.viewsets import PolicyViewSet
from telehealth.core.api import AnyContent, validated
from telehealth.recordings import policy
from telehealth.recordings.models import Analysis
from telehealth.recordings.results import plots_for
from telehealth.recordings.serializers import AnalysisSerializer, OfRecordingSerializer
from telehealth.recordings.services import audit_recording, audit_shown
from telehealth.storage.responses import file_response


@extend_schema_view(list=extend_schema(parameters=[OfRecordingSerializer]))
class AnalysisViewSet(PolicyViewSet):
    """Every analysis of the recordings that you may read, newest first."""

    serializer_class = AnalysisSerializer
    queryset = Analysis.objects.none()

    def get_queryset(self) -> QuerySet[Analysis]:
        wanted = validated(OfRecordingSerializer, self.request.query_params)
        found = Analysis.objects.filter(recording__in=policy.recordings(self.user), **wanted)
        return found.select_related("recording")

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        audit_shown("recording", self.user, [row.recording for row in rows], is_list=is_list)

    @extend_schema(responses={(200, "audio/wav"): bytes})
    @action(detail=True, content_negotiation_class=AnyContent)
    def raw(self, request: Request, pk: str) -> HttpResponseBase:
        """The heart's band of the original, unreconstructed, as a WAV that any browser plays."""
        sound = self._audited("recording.play").raw_sound
        return file_response(request, sound, content_type="audio/wav")

    @extend_schema(responses={(200, "audio/wav"): bytes})
    @action(detail=True, content_negotiation_class=AnyContent)
    def sound(self, request: Request, pk: str) -> HttpResponseBase:
        """The reconstruction of an ear recording, or the cleaned sound of a chest recording."""
        sound = self._audited("recording.play").sound
        return file_response(request, sound, content_type="audio/wav")

    @extend_schema(responses={(200, "text/csv"): str})
    @action(detail=True, content_negotiation_class=AnyContent)
    def table(self, request: Request, pk: str) -> HttpResponseBase:
        """The waves of an artery exam."""
        table = self._audited("recording.download").table
        return file_response(request, table, content_type="text/csv", download_as="waves.csv")

    @extend_schema(responses=dict)
    @action(detail=True)
    def plots(self, request: Request, pk: str) -> Response:
        """The series that the review page draws. Their keys follow the page, and may change."""
        analysis = self._audited("recording.read")
        if not analysis.plots:
            raise Http404
        return Response(plots_for(self.user, analysis))

    def _audited(self, action: str) -> Analysis:
        analysis = self.get_object()
        audit_recording(action, self.user, analysis.recording)
        return analysis
