"""Signed reports as JSON."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q, QuerySet
from django.urls import reverse
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor
from telehealth.accounts.viewsets import PolicyViewSet
from telehealth.audit.services import audit_each
from telehealth.core.api import validated
from telehealth.reports import policy, sending
from telehealth.reports.models import Addendum, Dispatch, Report
from telehealth.reports.services import audit_report


class AddendumSerializer(serializers.ModelSerializer[Addendum]):
    class Meta:
        model = Addendum
        fields = ["id", "author", "author_name", "text", "signed_at"]


class DispatchSerializer(serializers.ModelSerializer[Dispatch]):
    class Meta:
        model = Dispatch
        fields = ["id", "recipient", "method", "sender", "sent_at"]
        read_only_fields = ["sender", "sent_at"]


class ReportSerializer(serializers.ModelSerializer[Report]):
    addenda = AddendumSerializer(many=True)
    dispatches = DispatchSerializer(many=True)
    pdf = serializers.SerializerMethodField()

    class Meta:
        model = Report
        fields = [
            *("id", "patient", "author", "visit", "conclusion", "findings", "summary"),
            *("recordings", "addenda", "pdf", "signed_at", "seen_at"),
            *("examination", "dispatches", "to_send_since"),
        ]

    def get_pdf(self, report: Report) -> str:
        return reverse("api:report-pdf", args=[report.pk])


class ReportFilterSerializer(serializers.Serializer[Any]):
    patient = serializers.UUIDField(required=False)
    visit = serializers.UUIDField(required=False)


@extend_schema_view(list=extend_schema(parameters=[ReportFilterSerializer]))
class ReportViewSet(PolicyViewSet):
    """Signed reports, newest first: your own, or your patients'."""

    serializer_class = ReportSerializer
    queryset = Report.objects.none()

    def get_queryset(self) -> QuerySet[Report]:
        wanted = validated(ReportFilterSerializer, self.request.query_params)
        if patient := wanted.pop("patient", None):
            theirs = User.objects.filter(Q(pk=patient) | Q(merged_into=patient))
            wanted["patient__in"] = theirs
        signed = policy.reports(self.user).exclude(signed_at=None).filter(**wanted)
        return signed.defer("content").prefetch_related("addenda", "dispatches", "recordings")

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        if is_list:
            audit_each("report.list", actor=self.user, patient_ids=(row.patient_id for row in rows))
        else:
            audit_report("report.read", self.user, rows[0])

    @extend_schema(request=DispatchSerializer, responses={201: DispatchSerializer})
    @action(detail=True, methods=["post"])
    def sent(self, request: Request, pk: str) -> Response:
        """Note that it was sent to a doctor, and how. For cardiologists."""
        dispatch = sending.note_sent(
            report=self.get_object(),
            actor=actor(request, Role.CARDIOLOGIST),
            **validated(DispatchSerializer, request.data),
        )
        return Response(DispatchSerializer(dispatch).data, status=201)
