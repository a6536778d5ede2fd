"""Echoes and ECGs in the API."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor, patients
from telehealth.accounts.viewsets import PolicyViewSet
from telehealth.audit.services import audit_each
from telehealth.core.api import validated
from telehealth.desk.requests import check_ahead
from telehealth.investigations import policy, services
from telehealth.investigations.models import Investigation


class InvestigationSerializer(serializers.ModelSerializer[Investigation]):
    kind = serializers.CharField(help_text="`echo` or `ecg`.")
    finding = serializers.CharField(allow_blank=True, help_text="Empty while it is awaited.")

    class Meta:
        model = Investigation
        fields = [
            *("id", "patient", "cardiologist", "kind", "examination", "due_on", "created_at"),
            *("cancelled_at", *Investigation.RESULT, "entered_at", "seen_at"),
        ]


class InvestigationResultSerializer(serializers.ModelSerializer[Investigation]):
    class Meta:
        model = Investigation
        fields = Investigation.RESULT


class NewInvestigationSerializer(serializers.Serializer[Any]):
    patient = serializers.UUIDField()
    kind = serializers.ChoiceField(Investigation.Kind.values)
    due_on = serializers.DateField(required=False, allow_null=True)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        patient = patients(self.context["user"]).filter(pk=attrs["patient"]).first()
        if patient is None:
            raise serializers.ValidationError({"patient": "Name one of your own patients."})
        if attrs.get("due_on"):
            check_ahead(attrs["due_on"], patient)
        return attrs | {"patient": patient}


class InvestigationFilterSerializer(serializers.Serializer[Any]):
    patient = serializers.UUIDField(required=False)
    state = serializers.ChoiceField(["awaited"], required=False)


@extend_schema_view(list=extend_schema(parameters=[InvestigationFilterSerializer]))
class InvestigationViewSet(PolicyViewSet):
    """Echoes and ECGs, earliest due first, for the care team and assistants."""

    serializer_class = InvestigationSerializer
    queryset = Investigation.objects.none()

    def get_queryset(self) -> QuerySet[Investigation]:
        wanted = validated(InvestigationFilterSerializer, self.request.query_params)
        found = policy.investigations(self.user)
        if wanted.pop("state", None):
            found = found.filter(Investigation.AWAITED)
        return found.filter(**wanted)

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        named = (row.patient_id for row in rows)
        audit_each("investigation.read", actor=self.user, patient_ids=named)

    @extend_schema(request=NewInvestigationSerializer, responses={201: InvestigationSerializer})
    def create(self, request: Request) -> Response:
        """Await a test that no verdict asked for. For cardiologists."""
        user = actor(request, Role.CARDIOLOGIST)
        given = validated(NewInvestigationSerializer, request.data, context={"user": user})
        return Response(InvestigationSerializer(services.await_test(actor=user, **given)).data, 201)

    @extend_schema(request=InvestigationResultSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Enter or correct the result, which goes to the cardiologist who asked."""
        test = self.get_object()
        given = validated(InvestigationResultSerializer, request.data, partial=True)
        services.enter_result(actor=self.user, test=test, is_by_program=True, **given)
        return self.retrieve(request)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """For cardiologists. One that is done stays done."""
        test = self.get_object()
        services.cancel_test(actor=actor(request, Role.CARDIOLOGIST), test=test)
        return self.retrieve(request)
