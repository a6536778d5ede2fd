"""The earbud endpoints. Each acts on the calling patient's own earbuds, and answers at once."""

from drf_spectacular.utils import extend_schema
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts import policy
from telehealth.accounts.models import Role, User
from telehealth.core.api import validated
from telehealth.earbuds import fitting, teaching
from telehealth.earbuds.serializers import (
    BackgroundSerializer,
    CalibrationSerializer,
    EnrolmentSerializer,
    FitCheckSerializer,
    GestureSerializer,
    SoundSerializer,
    TakeSerializer,
)


class EarbudViewSet(viewsets.ViewSet):
    parser_classes = [MultiPartParser]
    patient: User

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        self.patient = policy.actor(request, Role.PATIENT)

    @extend_schema(request=SoundSerializer, responses={201: FitCheckSerializer})
    @action(["post"], detail=False)
    def fit(self, request: Request) -> Response:
        """Judge a recording of the fit probe. Put the id in the next `capture.fit_check`."""
        audio = validated(SoundSerializer, request.data)["sound"]
        check = fitting.check_fit(patient=self.patient, audio=audio)
        return Response(FitCheckSerializer(check).data, status=201)

    @extend_schema(request=CalibrationSerializer, responses={204: None})
    @action(["post"], detail=False)
    def calibration(self, request: Request) -> Response:
        """Replace the calibration with three recordings of the probe, made at one volume."""
        fits = validated(CalibrationSerializer, request.data)
        fitting.calibrate_fit(patient=self.patient, fits=list(fits.values()))
        return Response(status=204)

    @extend_schema(request=SoundSerializer, responses={201: EnrolmentSerializer})
    @action(["post"], detail=False)
    def earprint(self, request: Request) -> Response:
        """Enrol a recording of the probe. The patient must have consented on the earprint page."""
        audio = validated(SoundSerializer, request.data)["sound"]
        wearings = fitting.enrol_wearing(patient=self.patient, audio=audio)
        return Response({"wearings": wearings}, status=201)

    @extend_schema(request=BackgroundSerializer, responses={204: None})
    @action(["post"], detail=False, url_path="gestures/background")
    def background(self, request: Request) -> Response:
        """Teach the sounds that are not gestures. This comes first."""
        takes = validated(BackgroundSerializer, request.data)
        teaching.teach_background(patient=self.patient, **takes)
        return Response(status=204)

    @extend_schema(request=TakeSerializer, responses={204: None})
    @action(["post"], detail=False, url_path="gestures/teach")
    def teach(self, request: Request) -> Response:
        """Teach a gesture from a take in which it is made five times or more."""
        take = validated(TakeSerializer, request.data)
        teaching.teach_gesture(patient=self.patient, name=take["name"], take=take["sound"])
        return Response(status=204)

    @extend_schema(request=SoundSerializer, responses=GestureSerializer(many=True))
    @action(["post"], detail=False, url_path="gestures/recognise")
    def recognise(self, request: Request) -> Response:
        """The taught gestures in a stretch of sound. Nothing is stored."""
        audio = validated(SoundSerializer, request.data)["sound"]
        return Response(teaching.recognise(patient=self.patient, audio=audio))
