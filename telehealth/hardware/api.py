"""The registry, for people."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from devices.models import Calibration, Unit
from telehealth.accounts.auditing import audit_people
from telehealth.accounts.models import User
from telehealth.accounts.viewsets import PolicyViewSet
from telehealth.core.api import validated
from telehealth.hardware import policy, serializers
from telehealth.hardware.calibrating import calibrate_impedance


@extend_schema_view(list=extend_schema(parameters=[serializers.DeviceFilterSerializer]))
class DeviceViewSet(PolicyViewSet):
    """The units you may see. Name one in a new recording as `capture.device`."""

    serializer_class = serializers.DeviceSerializer
    queryset = Unit.objects.none()

    def get_queryset(self) -> QuerySet[Unit]:
        wanted = validated(serializers.DeviceFilterSerializer, self.request.query_params)
        return policy.units(self.user).filter(**wanted)

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        """A unit's JSON does not say who holds it."""

    @extend_schema(
        request={"multipart/form-data": serializers.MatchSerializer},
        responses={201: serializers.CalibrationSerializer},
    )
    @action(detail=True, methods=["post"])
    def match(self, request: Request, pk: str) -> Response:
        """Choose a plug-in board's best tap from the sound of its sweep, and store it."""
        calibration = calibrate_impedance(
            actor=self.user,
            unit=get_object_or_404(policy.matchable_units(self.user), pk=pk),
            **validated(serializers.MatchSerializer, request.data),
        )
        return Response(serializers.CalibrationSerializer(calibration).data, status=201)


@extend_schema_view(list=extend_schema(parameters=[serializers.CalibrationFilterSerializer]))
class CalibrationViewSet(PolicyViewSet):
    """Your devices' calibrations, newest first."""

    serializer_class = serializers.CalibrationSerializer
    queryset = Calibration.objects.none()

    def get_queryset(self) -> QuerySet[Calibration]:
        wanted = validated(serializers.CalibrationFilterSerializer, self.request.query_params)
        return policy.calibrations(self.user).filter(**wanted)

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        audit_people(self.user, User.objects.filter(pk__in={row.made_by_id for row in rows}))
