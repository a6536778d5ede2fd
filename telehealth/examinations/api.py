"""Examinations and their verdicts as JSON."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Prefetch, QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from ml.core.result import Json
from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.accounts.viewsets import PolicyViewSet
from telehealth.audit.services import audit_each
from telehealth.core.api import validated
from telehealth.examinations import policy, services
from telehealth.examinations.models import MAX_NOTE_CHARACTERS, Examination, Verdict
from telehealth.examinations.results import result_for, verdict_for
from telehealth.recordings import misfiling
from telehealth.recordings.models import Recording
from telehealth.recordings.serializers import KindField, MoveSerializer


class VerdictSerializer(serializers.ModelSerializer[Verdict]):
    """Beside these, it has a key for each field of its kind: null where none was given."""

    words = serializers.CharField(read_only=True, help_text="The verdict in a clinician's words.")

    class Meta:
        model = Verdict
        fields = [
            *("id", "examination", "author", "words", "note", "analyses", "played", "heard_live"),
            "created_at",
        ]

    def to_representation(self, instance: Verdict) -> Json:
        answers = {one.name: None for one in instance.questions} | instance.answers
        return super().to_representation(instance) | answers


class NewVerdictSerializer(serializers.Serializer[Any]):
    """Beside these, it takes the fields of its examination's kind, such as `murmur`."""

    note = serializers.CharField(max_length=MAX_NOTE_CHARACTERS, required=False, allow_blank=True)
    played = serializers.ListField(
        child=serializers.UUIDField(), required=False, help_text="The recordings that were heard."
    )
    heard_live = serializers.BooleanField(default=False, help_text="It was heard in a visit.")


class ExaminationSerializer(serializers.ModelSerializer[Examination]):
    recordings = serializers.SerializerMethodField(help_text="Their ids, oldest first.")
    result = serializers.SerializerMethodField(
        help_text="The keys of `auricle analyze --together --json`; null until a recording is "
        "analysed. Findings, rhythms and scores are null for anyone but a cardiologist."
    )
    verdict = serializers.SerializerMethodField(
        help_text="The latest. For a patient, the latest that was signed."
    )

    class Meta:
        model = Examination
        fields = [
            *("id", "patient", "kind", "is_simulated", "recorded_at", "recordings", "is_analysed"),
            *("result", "verdict", "read_at"),
        ]

    def get_recordings(self, examination: Examination) -> list[str]:
        return [str(one.pk) for one in examination.recordings.all()]

    def get_result(self, examination: Examination) -> Json | None:
        result = result_for(self.context["user"], examination)
        return result.to_dict() if result else None

    @extend_schema_field(VerdictSerializer(allow_null=True))
    def get_verdict(self, examination: Examination) -> Json | None:
        verdict = verdict_for(self.context["user"], examination)
        return VerdictSerializer(verdict).data if verdict else None


class ExaminationFilterSerializer(serializers.Serializer[Any]):
    patient = serializers.UUIDField(required=False)
    kind = KindField(required=False)


@extend_schema_view(list=extend_schema(parameters=[ExaminationFilterSerializer]))
class ExaminationViewSet(PolicyViewSet):
    """Your own examinations if you are a patient, and your patients' if a cardiologist."""

    serializer_class = ExaminationSerializer
    queryset = Examination.objects.none()

    def get_queryset(self) -> QuerySet[Examination]:
        wanted = validated(ExaminationFilterSerializer, self.request.query_params)
        in_order = Recording.objects.order_by("recorded_at", "created_at", "id").only("examination")
        found = policy.examinations(self.user).filter(**wanted)
        return found.prefetch_related("verdict", "signed_verdict", Prefetch("recordings", in_order))

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        if is_list:
            audit_each(
                "examination.list", actor=self.user, patient_ids=(r.patient_id for r in rows)
            )
        else:
            services.audit_examination("examination.read", self.user, rows[0])

    @extend_schema(request=MoveSerializer)
    @action(detail=True, methods=["post"])
    def move(self, request: Request, pk: str) -> Response:
        """Move it to the right patient, where it has another id. Moving that back undoes it."""
        examination, doctor = self.get_object(), actor(request, Role.CARDIOLOGIST)
        sent = validated(MoveSerializer, request.data, context={"user": doctor})
        if not (recordings := list(examination.recordings.all())):
            raise serializers.ValidationError("Its recordings are no longer kept.")
        moved = misfiling.move(actor=doctor, recordings=recordings, to=sent["patient"])
        arrived = self.get_queryset().get(recordings=moved[0])
        return Response(self.get_serializer(arrived).data)

    @extend_schema(responses=VerdictSerializer(many=True))
    @action(detail=True, pagination_class=None)
    def verdicts(self, request: Request, pk: str) -> Response:
        """Every verdict, newest first. A patient gets the latest that was signed."""
        examination = self.get_object()
        self.audit_read([examination], is_list=False)
        found = examination.verdicts.all()
        shown = (
            found if self.user.is_cardiologist else found.filter(pk=examination.signed_verdict_id)
        )
        return Response(VerdictSerializer(shown, many=True).data)

    @extend_schema(request=NewVerdictSerializer, responses={201: VerdictSerializer})
    @verdicts.mapping.post
    def give_verdict(self, request: Request, pk: str) -> Response:
        """Give a verdict, which supersedes the last and marks the examination as read."""
        examination = self.get_object()
        author = actor(request, Role.CARDIOLOGIST)
        questions = examination.exam_kind.examining.all_questions
        sent = NewVerdictSerializer(data=request.data)
        for question in questions:
            sent.fields[question.name] = serializers.ChoiceField(
                [choice.value for choice in question.choices],
                required=question.is_required,
                allow_null=not question.is_required,
            )
        sent.is_valid(raise_exception=True)
        given = dict(sent.validated_data)
        answers = {one.name: value for one in questions if (value := given.pop(one.name, None))}
        verdict = services.give_verdict(
            actor=author, examination=examination, answers=answers, **given
        )
        return Response(VerdictSerializer(verdict).data, status=201)
