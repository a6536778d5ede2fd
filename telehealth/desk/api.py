"""Exam requests and the clinical summary in the API."""

from collections.abc import Sequence
from datetime import date
from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor, get_patient, patients
from telehealth.accounts.viewsets import PolicyViewSet
from telehealth.audit.services import audit, audit_each
from telehealth.core.api import validated
from telehealth.core.etags import VersionedView
from telehealth.desk import policy, requests, services
from telehealth.desk.models import MAX_NOTE_CHARACTERS, ClinicalSummary, ExamRequest
from telehealth.exams.registry import clinical_kinds
from telehealth.heart.places import PLACES, POSTURES


class PlaceSerializer(serializers.Serializer[Any]):
    place = serializers.ChoiceField([one.key for one in PLACES])
    posture = serializers.ChoiceField([one.key for one in POSTURES], required=False)


class ExamRequestSerializer(serializers.ModelSerializer[ExamRequest]):
    places = PlaceSerializer(many=True)

    class Meta:
        model = ExamRequest
        fields = [
            *("id", "patient", "cardiologist", "kind", "or_kind", "purpose", "places", "note"),
            *("due_on", "retake_of", "recording", "created_at", "done_at", "cancelled_at"),
        ]


class AskingSerializer(serializers.Serializer[Any]):
    """What a new request and a new plan share. Each date that is given must be ahead."""

    patient = serializers.UUIDField()
    kind = serializers.ChoiceField(list(clinical_kinds()))
    purpose = serializers.CharField(required=False, help_text="`rhythm`, for a one-minute check.")
    places = serializers.ListField(
        child=PlaceSerializer(), required=False, max_length=len(PLACES) * len(POSTURES)
    )
    note = serializers.CharField(max_length=MAX_NOTE_CHARACTERS, required=False, allow_blank=True)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        patient = patients(self.context["user"]).filter(pk=attrs["patient"]).first()
        if patient is None:
            raise serializers.ValidationError({"patient": "Name one of your own patients."})
        if attrs["kind"] not in requests.askable_kinds(patient):
            raise serializers.ValidationError({"kind": "The patient has no device for that exam."})
        purposes = [purpose.name for purpose in clinical_kinds()[attrs["kind"]].purposes]
        if "purpose" in attrs and attrs["purpose"] not in purposes:
            known = ", ".join(purposes) or "none"
            raise serializers.ValidationError({"purpose": f"This exam's purposes are: {known}."})
        for name, value in attrs.items():
            try:
                if isinstance(value, date):
                    requests.check_ahead(value, patient)
                elif name == "places":
                    requests.check_places(attrs["kind"], value)
            except ValidationError as error:
                raise serializers.ValidationError({name: error.messages}) from None
        return attrs | {"patient": patient}


class NewExamRequestSerializer(AskingSerializer):
    due_on = serializers.DateField(required=False, allow_null=True)


class ExamRequestFilterSerializer(serializers.Serializer[Any]):
    patient = serializers.UUIDField(required=False)
    state = serializers.ChoiceField(["open"], required=False)


@extend_schema_view(list=extend_schema(parameters=[ExamRequestFilterSerializer]))
class ExamRequestViewSet(PolicyViewSet):
    """Exams to do at home, oldest first: your own, or your patients'."""

    serializer_class = ExamRequestSerializer
    queryset = ExamRequest.objects.none()

    def get_queryset(self) -> QuerySet[ExamRequest]:
        wanted = validated(ExamRequestFilterSerializer, self.request.query_params)
        found = policy.exam_requests(self.user)
        if wanted.pop("state", None):
            found = found.filter(ExamRequest.OPEN)
        return found.filter(**wanted)

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        named = (row.patient_id for row in rows)
        audit_each("exam_request.read", actor=self.user, patient_ids=named)

    @extend_schema(request=NewExamRequestSerializer, responses={201: ExamRequestSerializer})
    def create(self, request: Request) -> Response:
        """Ask for an exam, and tell the patient. It replaces your open one of that kind."""
        user = actor(request, Role.CARDIOLOGIST)
        given = validated(NewExamRequestSerializer, request.data, context={"user": user})
        asked = services.request_exam(actor=user, **given)
        return Response(ExamRequestSerializer(asked).data, status=201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """For cardiologists. One that is done stays done."""
        asked = self.get_object()
        services.cancel_request(actor=actor(request, Role.CARDIOLOGIST), request=asked)
        return self.retrieve(request)


class ClinicalSummarySerializer(serializers.ModelSerializer[ClinicalSummary]):
    class Meta:
        model = ClinicalSummary
        fields = ClinicalSummary.PARTS


class ClinicalSummaryView(VersionedView):
    serializer_class = ClinicalSummarySerializer

    def get_object(self) -> User:
        return get_patient(actor(self.request), self.kwargs["pk"])

    def get(self, request: Request, pk: UUID) -> Response:
        """The reason for referral, conditions and medicines."""
        patient = get_patient(actor(request), pk)
        audit("summary.read", actor=actor(request), patient_id=patient.pk)
        return Response(ClinicalSummarySerializer(ClinicalSummary.of(patient)).data)

    def patch(self, request: Request, pk: UUID) -> Response:
        """For the care team."""
        summary = services.write_summary(
            patient=get_patient(actor(request), pk),
            actor=actor(request, Role.CARDIOLOGIST),
            **validated(ClinicalSummarySerializer, request.data, partial=True),
        )
        return Response(ClinicalSummarySerializer(summary).data)
