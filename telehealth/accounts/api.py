"""People in the API."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from rest_framework import generics, serializers

from telehealth.accounts import policy
from telehealth.accounts.models import User
from telehealth.accounts.services import audit_people
from telehealth.accounts.viewsets import PolicyViewSet


class PersonSerializer(serializers.ModelSerializer[User]):
    class Meta:
        model = User
        fields = ["id", "name", "email", "role", "time_zone", "is_demo"]


class MeView(generics.RetrieveAPIView[User]):
    """The person whose token or session this is."""

    serializer_class = PersonSerializer

    def get_object(self) -> User:
        return policy.actor(self.request)


class PatientViewSet(PolicyViewSet):
    """Yourself if you are a patient, your patients if a cardiologist, and all if an admin."""

    serializer_class = PersonSerializer
    queryset = User.objects.none()

    def get_queryset(self) -> QuerySet[Any]:
        return policy.known_patients(self.user)

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        audit_people(self.user, rows)
