"""Recordings, analyses and annotations as JSON, for the API and the sockets."""

import json
import math
from typing import Any
from uuid import UUID

from django.urls import reverse
from rest_framework import serializers

from ml.core.result import Json
from signals.decode import MAX_DURATION_S
from telehealth.accounts.models import User
from telehealth.accounts.policy import attended_patients, patients
from telehealth.core.json_limits import TOO_DEEP, json_fault
from telehealth.exams.registry import (
    choices,
)
from telehealth.recordings import annotation_policy, policy
from telehealth.recordings.models import Analysis, Annotation, AnnotationRevision, Recording
from telehealth.recordings.options import validate_recorded_at
from telehealth.recordings.results import result_for

_MAX_SETTINGS_BYTES = 8_000


class SettingsField(serializers.JSONField):
    """A small JSON object. In a multipart form it is sent as text."""

    def to_internal_value(self, data: Any) -> Any:
        try:
            value = super().to_internal_value(data)
        except RecursionError:
            raise serializers.ValidationError(TOO_DEEP) from None
        if fault := json_fault(value):
            raise serializers.ValidationError(fault)
        try:
            text = json.dumps(value, allow_nan=False, ensure_ascii=False).encode()
        except ValueError:
            raise serializers.ValidationError("Must be valid JSON.") from None
        if not isinstance(value, dict) or len(text) > _MAX_SETTINGS_BYTES or b"\\u0000" in text:
            raise serializers.ValidationError("Must be a JSON object of at most 8,000 bytes.")
        return value


class KindField(serializers.ChoiceField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(choices(), **kwargs)


class SecondsField(serializers.FloatField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(min_value=0, max_value=MAX_DURATION_S + 1, **kwargs)

    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if not math.isfinite(value):
            self.fail("invalid")
        return value


class AnalysisSerializer(serializers.ModelSerializer[Analysis]):
    result = serializers.SerializerMethodField(
        help_text="The keys of `auricle analyze --json`; null until the analysis has ended. "
        "Findings, rhythms and scores are null for anyone but a cardiologist."
    )
    files = serializers.SerializerMethodField(
        help_text="Addresses of those of `raw`, `sound`, `table` and `plots` that exist."
    )

    class Meta:
        model = Analysis
        fields = [
            *("id", "recording", "status", "progress", "step", "options", "result", "files"),
            *("created_at", "finished_at"),
        ]

    def get_result(self, analysis: Analysis) -> Json | None:
        result = result_for(self.context["user"], analysis, analysis.recording.patient_id)
        return result.to_dict() if result else None

    def get_files(self, analysis: Analysis) -> dict[str, str]:
        stored = {
            "raw": analysis.raw_sound,
            "sound": analysis.sound,
            "table": analysis.table,
            "plots": analysis.plots,
        }
        return {
            name: reverse(f"api:analysis-{name}", args=[analysis.pk])
            for name, file in stored.items()
            if file
        }


class RecordingSerializer(serializers.ModelSerializer[Recording]):
    analysis = AnalysisSerializer(read_only=True, allow_null=True, help_text="The newest.")

    class Meta:
        model = Recording
        fields = [
            *("id", "patient", "visit", "kind", "source", "state", "is_simulated", "options"),
            *("capture", "original_name", "sha256", "size_bytes", "rate_hz", "channels"),
            *("duration_s", "gaps", "clipped_samples", "analysis", "created_at", "reviewed_at"),
            *("recorded_at", "examination", "created_by"),
        ]

    def to_representation(self, instance: Recording) -> Json:
        if instance.analysis:
            instance.analysis.recording = instance  # which saves a query for each row
        return super().to_representation(instance)


class NewRecordingSerializer(serializers.Serializer[Any]):
    kind = KindField()
    patient = serializers.UUIDField(
        required=False, help_text="Needed from staff, unless a visit is named."
    )
    visit = serializers.UUIDField(required=False, allow_null=True)
    options = SettingsField(required=False, help_text="Those of its kind, such as `path_length_m`.")
    capture = SettingsField(required=False, help_text="The device's own settings, kept as sent.")
    is_simulated = serializers.BooleanField(default=False)
    examination = serializers.UUIDField(
        required=False, allow_null=True, help_text="Without one, it is grouped by when it was made."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        user = self.context["user"]
        visit, patient_id = None, attrs.get("patient")
        if attrs.get("visit"):
            visit = policy.visit_to_record_in(user, attrs["visit"])
            if visit is None:
                raise serializers.ValidationError({"visit": "You have no such visit."})
        patient_id = patient_id or (visit.patient_id if visit else user.pk)
        patient = attended_patients(user).filter(pk=patient_id).first()
        if patient is None:
            raise serializers.ValidationError({"patient": "Name one of your own patients."})
        if attrs.get("examination"):
            alike = {key: attrs[key] for key in ("kind", "is_simulated")}
            attrs["examination"] = patient.examinations.filter(
                pk=attrs["examination"], **alike
            ).first()
            if attrs["examination"] is None:
                problem = "This patient has no such examination of this kind."
                raise serializers.ValidationError({"examination": problem})
        return attrs | {"patient": patient, "visit": visit}


class NewUploadSerializer(NewRecordingSerializer):
    recorded_at = serializers.DateTimeField(
        required=False,
        allow_null=True,
        validators=[validate_recorded_at],
        help_text="When it was made. Without it, that is now.",
    )


class UploadSerializer(NewUploadSerializer):
    file = serializers.FileField(allow_empty_file=True)


class StreamSerializer(NewRecordingSerializer):
    rate_hz = serializers.IntegerField()
    channels = serializers.IntegerField()
    encoding = serializers.ChoiceField(Recording.Encoding.choices, default="f32le")


class AnalyseSerializer(serializers.Serializer[Any]):
    options = SettingsField(required=False, help_text="If given, they replace the recording's.")


class InErrorSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=300)


class MoveSerializer(serializers.Serializer[Any]):
    patient = serializers.UUIDField(help_text="Whose it really is.")

    def validate_patient(self, pk: UUID) -> User:
        if patient := patients(self.context["user"]).filter(pk=pk).first():
            return patient
        raise serializers.ValidationError("You are not on that patient's care team.")


class ReviewedSerializer(serializers.Serializer[Any]):
    reviewed = serializers.BooleanField(default=True)


class RecordingFilterSerializer(serializers.Serializer[Any]):
    patient = serializers.UUIDField(required=False)
    visit = serializers.UUIDField(required=False)
    examination = serializers.UUIDField(required=False)
    kind = KindField(required=False)


class OfRecordingSerializer(serializers.Serializer[Any]):
    recording = serializers.UUIDField(required=False)


class AnnotationSerializer(serializers.ModelSerializer[Annotation]):
    author_name = serializers.CharField(source="author.name", read_only=True)
    onset_s = serializers.SerializerMethodField()
    duration_s = serializers.SerializerMethodField()

    class Meta:
        model = Annotation
        fields = [
            *("id", "recording", "onset_s", "duration_s", "onset_sample", "length_samples"),
            *("label", "timing", "grade", "text", "is_private", "author", "author_name"),
            *("is_wording_shared", "created_at", "edited_at"),
        ]

    def to_representation(self, instance: Annotation) -> dict[str, Any]:
        shown = super().to_representation(instance)
        if annotation_policy.reads_wording(self.context["user"], instance):
            return shown
        return shown | {"label": Annotation.Label.NOTE, "timing": "", "grade": None, "text": ""}

    def get_onset_s(self, annotation: Annotation) -> float:
        return annotation.onset_sample / (annotation.recording.rate_hz or 1)

    def get_duration_s(self, annotation: Annotation) -> float:
        return annotation.length_samples / (annotation.recording.rate_hz or 1)


class AnnotationContentSerializer(serializers.ModelSerializer[Annotation]):
    onset_s = SecondsField()
    duration_s = SecondsField(required=False, help_text="0, the default, marks a point.")
    grade = serializers.IntegerField(min_value=1, max_value=6, required=False, allow_null=True)

    # Null when it is left out, which a form would otherwise send as false.
    is_wording_shared = serializers.BooleanField(
        required=False,
        allow_null=True,
        help_text="False by default for a cardiologist's. If false, patients get only the mark.",
    )

    class Meta:
        model = Annotation
        fields = [
            "onset_s",
            "duration_s",
            "label",
            "timing",
            "grade",
            "text",
            "is_private",
            "is_wording_shared",
        ]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.get("is_wording_shared") is None:
            attrs.pop("is_wording_shared", None)
        return attrs


class NewAnnotationSerializer(AnnotationContentSerializer):
    recording = serializers.UUIDField()

    class Meta(AnnotationContentSerializer.Meta):
        fields = ["recording", *AnnotationContentSerializer.Meta.fields]


class RevisionSerializer(serializers.ModelSerializer[AnnotationRevision]):
    class Meta:
        model = AnnotationRevision
        fields = ["content", "replaced_at"]
