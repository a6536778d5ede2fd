"""Plans in the API."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.accounts.viewsets import PolicyViewSet
from telehealth.audit.services import audit_each
from telehealth.core.api import validated
from telehealth.desk.api import AskingSerializer, PlaceSerializer
from telehealth.desk.requests import MOST_DAYS_AHEAD
from telehealth.plans import policy, services
from telehealth.plans.models import HOURS, Plan


class PlanSerializer(serializers.ModelSerializer[Plan]):
    places = PlaceSerializer(many=True)
    next_due_on = serializers.DateField(allow_null=True, help_text="Null if no round is left.")

    class Meta:
        model = Plan
        fields = [
            *("id", "patient", "cardiologist", "chaser", "kind", "purpose", "places", "note"),
            *("first_due_on", "every_days", "times_a_day", "last_due_on", "next_due_on"),
            *("request", "created_at", "cancelled_at"),
        ]


class NewPlanSerializer(AskingSerializer):
    first_due_on = serializers.DateField(help_text="Its first request opens on this day.")
    every_days = serializers.IntegerField(
        min_value=1, max_value=MOST_DAYS_AHEAD, required=False, allow_null=True
    )
    times_a_day = serializers.IntegerField(min_value=1, max_value=max(HOURS), required=False)
    last_due_on = serializers.DateField(required=False, allow_null=True)
    chaser = serializers.UUIDField(
        required=False, allow_null=True, help_text="Who is told if it stays undone, if not you."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        attrs = super().validate(attrs)
        if pk := attrs.get("chaser"):
            attrs["chaser"] = policy.chasers(attrs["patient"]).filter(pk=pk).first()
            if attrs["chaser"] is None:
                problem = "Name an assistant, or one of the patient's care team."
                raise serializers.ValidationError({"chaser": problem})
        return attrs


class PlanFilterSerializer(serializers.Serializer[Any]):
    patient = serializers.UUIDField(required=False)


@extend_schema_view(list=extend_schema(parameters=[PlanFilterSerializer]))
class PlanViewSet(PolicyViewSet):
    """Exams that are due once or again and again: your own, or your patients'."""

    serializer_class = PlanSerializer
    queryset = Plan.objects.none()

    def get_queryset(self) -> QuerySet[Plan]:
        wanted = validated(PlanFilterSerializer, self.request.query_params)
        return policy.plans(self.user).filter(**wanted)

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        audit_each("plan.read", actor=self.user, patient_ids=(row.patient_id for row in rows))

    @extend_schema(request=NewPlanSerializer, responses={201: PlanSerializer})
    def create(self, request: Request) -> Response:
        """Plan exams. Each request opens on its day, in the patient's time zone."""
        user = actor(request, Role.CARDIOLOGIST)
        given = validated(NewPlanSerializer, request.data, context={"user": user})
        return Response(PlanSerializer(services.make_plan(actor=user, **given)).data, status=201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """For cardiologists. It also cancels the request that is open."""
        plan = self.get_object()
        services.cancel_plan(actor=actor(request, Role.CARDIOLOGIST), plan=plan)
        return self.retrieve(request)
