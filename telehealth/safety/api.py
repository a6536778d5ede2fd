"""Urgent items in the API."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts.models import STAFF, Role
from telehealth.accounts.policy import actor
from telehealth.accounts.viewsets import PolicyViewSet
from telehealth.audit.services import audit_each
from telehealth.core.api import validated
from telehealth.desk.models import MAX_NOTE_CHARACTERS
from telehealth.safety import policy, services
from telehealth.safety.models import Stage, UrgentItem


class UrgentContentSerializer(serializers.ModelSerializer[UrgentItem]):
    dangers = serializers.ListField(child=serializers.CharField())
    symptoms = serializers.ListField(
        child=serializers.CharField(), source="symptom_report.symptoms", allow_null=True
    )

    class Meta:
        model = UrgentItem
        fields = ["cause", "recording", "dangers", "symptoms", "outcome"]


class UrgentItemSerializer(serializers.ModelSerializer[UrgentItem]):
    stage = serializers.SerializerMethodField(help_text="care_team, on_call, admins or everyone.")
    content = UrgentContentSerializer(
        source="*", allow_null=True, help_text="Null for anyone but a cardiologist."
    )

    class Meta:
        model = UrgentItem
        fields = [
            *("id", "patient", "stage", "owner", "content", "created_at", "escalates_at"),
            *("office_saw_at", "acknowledged_at", "is_overdue", "closed_at"),
        ]

    def get_stage(self, item: UrgentItem) -> str:
        return Stage(item.stage).name.lower()

    def to_representation(self, instance: UrgentItem) -> dict[str, object]:
        shown = super().to_representation(instance)
        return shown if self.context["user"].is_cardiologist else shown | {"content": None}


class UrgentFilterSerializer(serializers.Serializer[Any]):
    patient = serializers.UUIDField(required=False)
    state = serializers.ChoiceField(["open", "closed"], required=False)


class OutcomeSerializer(serializers.Serializer[Any]):
    outcome = serializers.CharField(max_length=MAX_NOTE_CHARACTERS)


@extend_schema_view(list=extend_schema(parameters=[UrgentFilterSerializer]))
class UrgentItemViewSet(PolicyViewSet):
    """Your own, your patients', and those that have moved up to you; oldest first."""

    serializer_class = UrgentItemSerializer
    queryset = UrgentItem.objects.none()

    def get_queryset(self) -> QuerySet[UrgentItem]:
        wanted = validated(UrgentFilterSerializer, self.request.query_params)
        if state := wanted.pop("state", None):
            wanted["closed_at__isnull"] = state == "open"
        return policy.urgent_items(self.user).filter(**wanted)

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        audit_each("urgent.read", actor=self.user, patient_ids=(row.patient_id for row in rows))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def acknowledge(self, request: Request, pk: str) -> Response:
        """Say that you have seen it. The patient is told so: call it only when a person has."""
        item = self.get_object()
        services.acknowledge(actor=actor(request, *STAFF), item=item)
        return self.retrieve(request)

    @extend_schema(request=OutcomeSerializer)
    @action(detail=True, methods=["post"])
    def close(self, request: Request, pk: str) -> Response:
        """Say what was done. For cardiologists."""
        services.close(
            item=self.get_object(),
            actor=actor(request, Role.CARDIOLOGIST),
            **validated(OutcomeSerializer, request.data),
        )
        return self.retrieve(request)
