"""Visits as JSON."""

from typing import Any

from rest_framework import serializers

from telehealth.accounts.models import validate_time_zone
from telehealth.visits import policy
from telehealth.visits.models import LONGEST_MINUTES, SHORTEST_MINUTES, Offer, Visit


class VisitSerializer(serializers.ModelSerializer[Visit]):
    patient_name = serializers.CharField(source="patient.name", read_only=True)
    cardiologist_name = serializers.CharField(source="cardiologist.name", read_only=True)

    class Meta:
        model = Visit
        fields = [
            *("id", "patient", "patient_name", "cardiologist", "cardiologist_name", "guest_name"),
            *("starts_at", "duration_minutes", "status", "consented_at", "created_at"),
        ]


class OfferSerializer(serializers.ModelSerializer[Offer]):
    """The visit that will be booked, under this id, if the owner of the address accepts."""

    patient = serializers.UUIDField(source="guest_id")
    patient_name = serializers.CharField(source="name")
    cardiologist_name = serializers.CharField(source="cardiologist.name")
    guest_name = serializers.CharField(default="", allow_blank=True)
    status = serializers.CharField(default="invited")
    consented_at = serializers.DateTimeField(default=None, allow_null=True)

    class Meta:
        model = Offer
        fields = VisitSerializer.Meta.fields


class VisitFilterSerializer(serializers.Serializer[Any]):
    patient = serializers.UUIDField(required=False)
    status = serializers.ChoiceField(Visit.Status.choices, required=False)


class VisitTimeSerializer(serializers.Serializer[Any]):
    starts_at = serializers.DateTimeField(required=False, help_text="Now, for a new visit.")
    duration_minutes = serializers.IntegerField(
        required=False, min_value=SHORTEST_MINUTES, max_value=LONGEST_MINUTES
    )


class GuestSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(max_length=150)
    email = serializers.EmailField(max_length=254)


class NewPatientSerializer(GuestSerializer):
    email = serializers.EmailField(max_length=254, required=False, allow_blank=True)
    phone = serializers.CharField(max_length=40, required=False, help_text="Needed with no email.")
    is_someone_else = serializers.BooleanField(
        default=False, help_text="Add them although another patient has this address."
    )
    time_zone = serializers.CharField(required=False, validators=[validate_time_zone])


class BookingSerializer(VisitTimeSerializer):
    patient = serializers.UUIDField(required=False)
    new_patient = NewPatientSerializer(
        required=False, help_text="In place of `patient`. They get a one-time link by email."
    )
    cardiologist = serializers.UUIDField(required=False, help_text="Needed from other staff.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        user = self.context["user"]
        cardiologists = policy.bookable_cardiologists(user)
        attrs["cardiologist"] = cardiologists.filter(pk=attrs.get("cardiologist", user.pk)).first()
        if attrs["cardiologist"] is None:
            raise serializers.ValidationError({"cardiologist": "Name one that you may book for."})
        if ("patient" in attrs) == ("new_patient" in attrs):
            raise serializers.ValidationError("Give either patient or new_patient.")
        if "patient" in attrs:
            attrs["patient"] = policy.bookable_patients(user).filter(pk=attrs["patient"]).first()
            if attrs["patient"] is None:
                raise serializers.ValidationError({"patient": "Name one of your own patients."})
        return attrs
