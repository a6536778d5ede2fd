"""People in the API."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts import care, mail, policy, services
from telehealth.accounts.auditing import audit_people
from telehealth.accounts.duplicates import likely_duplicates
from telehealth.accounts.models import IDENTITY, STAFF, Role, User
from telehealth.accounts.searching import matching_people
from telehealth.accounts.viewsets import PolicyViewSet
from telehealth.core.api import validated


class PersonSerializer(serializers.ModelSerializer[User]):
    class Meta:
        model = User
        fields = ["id", "name", "email", "role", "time_zone", "is_demo", *IDENTITY]
        fields += ["ending", "ended_on"]


class CardiologistSerializer(serializers.ModelSerializer[User]):
    class Meta:
        model = User
        fields = ["id", "name", "title", "registration_number", "is_active"]


class PatientDetailsSerializer(serializers.ModelSerializer[User]):
    email = serializers.EmailField(
        max_length=254,
        required=False,
        allow_blank=True,
        allow_null=True,
        help_text="It may be shared, or empty if there is a phone. Only an admin may change it.",
    )

    def validate_email(self, email: str | None) -> str:
        return email or ""

    class Meta:
        model = User
        fields = ["name", "email", "time_zone", *IDENTITY]
        validators: list[object] = []  # the service checks the address


class RegistrationSerializer(PatientDetailsSerializer):
    invite = serializers.BooleanField(default=False, help_text="Email a link to choose a password.")
    is_someone_else = serializers.BooleanField(
        default=False, help_text="Add them although they look like a patient already here."
    )

    class Meta(PatientDetailsSerializer.Meta):
        fields = [*PatientDetailsSerializer.Meta.fields, "invite", "is_someone_else"]


class PatientFilterSerializer(serializers.Serializer[Any]):
    q = serializers.CharField(required=False, max_length=150, help_text="As in the pages' search.")
    record_number = serializers.CharField(required=False, max_length=40)


class CareTeamSerializer(serializers.Serializer[Any]):
    cardiologists = serializers.ListField(child=serializers.UUIDField(), max_length=100)


class MeView(generics.RetrieveAPIView[User]):
    """The person whose token or session this is."""

    serializer_class = PersonSerializer

    def get_object(self) -> User:
        return policy.actor(self.request)


class CardiologistList(generics.ListAPIView[User]):
    """The clinic's cardiologists. For staff."""

    serializer_class = CardiologistSerializer
    queryset = User.objects.none()

    def get_queryset(self) -> QuerySet[User]:
        policy.actor(self.request, *STAFF)
        return User.objects.filter(role=Role.CARDIOLOGIST)


@extend_schema_view(list=extend_schema(parameters=[PatientFilterSerializer]))
class PatientViewSet(PolicyViewSet):
    """Yourself if you are a patient, your patients if a cardiologist, and all if other staff."""

    serializer_class = PersonSerializer
    queryset = User.objects.none()

    def get_queryset(self) -> QuerySet[Any]:
        wanted = validated(PatientFilterSerializer, self.request.query_params)
        found = policy.known_patients(self.user).filter(matching_people(wanted.get("q", "")))
        number = wanted.get("record_number")
        return found.filter(record_number__iexact=number) if number else found

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        audit_people(self.user, rows)

    @extend_schema(request=RegistrationSerializer, responses={201: PersonSerializer})
    def create(self, request: Request) -> Response:
        """Add a patient. A cardiologist who does so joins their care team."""
        user = policy.actor(request, *STAFF)
        given = validated(RegistrationSerializer, request.data)
        invite, is_someone_else = given.pop("invite"), given.pop("is_someone_else")
        alike = likely_duplicates(user, given["name"], given.get("birth_date"))
        if alike and not is_someone_else:
            audit_people(user, alike)
            return Response({"possible_duplicates": [str(one.pk) for one in alike]}, status=400)
        with transaction.atomic():
            patient = services.create_person(actor=user, role=Role.PATIENT, **given)
            if user.is_cardiologist:
                care.grant_care(actor=user, patient=patient, cardiologist=user, quietly=True)
            if invite:
                mail.send(mail.WELCOME, patient, caused_by=user)
        return Response(PersonSerializer(patient).data, status=201)

    @extend_schema(request=PatientDetailsSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Correct who they are. For their cardiologists, assistants and admins."""
        patient = self.get_object()
        user = policy.actor(request, *STAFF)
        changes = validated(PatientDetailsSerializer, request.data, partial=True)
        if changes.get("email", patient.email).lower() != patient.email and not user.is_admin:
            raise PermissionDenied("Only an admin can change an email address.")
        services.update_person(actor=user, person=patient, **changes)
        return Response(PersonSerializer(patient).data)

    @extend_schema(responses=CareTeamSerializer)
    @action(detail=True, url_path="care-team")
    def care_team(self, request: Request, pk: str) -> Response:
        """Who may open this patient's record."""
        patient = self.get_object()
        audit_people(self.user, [patient])
        team = patient.care_received.order_by("pk").values_list("cardiologist", flat=True)
        return Response({"cardiologists": [str(one) for one in team]})

    @extend_schema(request=CareTeamSerializer, responses=CareTeamSerializer)
    @care_team.mapping.put
    def set_care_team(self, request: Request, pk: str) -> Response:
        """Replace the care team, and tell the patient. For admins."""
        patient, admin = self.get_object(), policy.actor(request, Role.ADMIN)
        wanted = set(validated(CareTeamSerializer, request.data)["cardiologists"])
        team = User.objects.filter(pk__in=wanted, role=Role.CARDIOLOGIST, is_active=True)
        if len(team) != len(wanted):
            raise serializers.ValidationError({"cardiologists": "Name ones who can log in."})
        care.set_care_team(actor=admin, patient=patient, cardiologists=team)
        return self.care_team(request, pk)
