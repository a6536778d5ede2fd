"""What a study may use: its consenting participants, and their exams since they joined."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any
from uuid import UUID

from django.db.models import Exists, F, OuterRef, QuerySet

from ml.core.result import Result
from telehealth.recordings.models import Analysis, Recording
from telehealth.recordings.results import whole_result
from telehealth.studies.models import Participant, Reference, Study


@dataclass(frozen=True)
class StudyExam:
    recording: Recording
    analysis: Analysis | None
    """The newest that has ended, so that a re-analysis under way leaves no hole."""
    at: datetime
    """On the study's clock."""
    registered_device: str

    @cached_property
    def result(self) -> Result | None:
        return whole_result(self.analysis)

    def value(self, key: str) -> Any:
        """Return a field of the result if the analysis worked and its kind has that field."""
        is_ok = self.result and self.result.status == "ok"
        return getattr(self.result, key, None) if is_ok else None

    def posture(self, reference: Reference | None) -> str:
        return (reference.posture if reference else "") or self.recording.options.get("posture", "")

    def device(self, reference: Reference | None) -> str:
        return (reference.device if reference else "") or self.registered_device


@dataclass(frozen=True)
class Case:
    """One participant's data, oldest first."""

    participant: Participant
    exams: Sequence[StudyExam]
    references: Sequence[Reference]


def study_recordings(study: Study, participants: QuerySet[Participant]) -> QuerySet[Recording]:
    """The study's kinds of exam, made between each participant's consent and the study's end."""
    joined = participants.filter(
        patient=OuterRef("patient"), enrolled_at__lte=OuterRef("recorded_at")
    )
    found = Recording.objects.filter(
        Exists(joined),
        patient__in=participants.values("patient"),
        kind__in=study.kinds,
        state=Recording.State.STORED,
    )
    return found.filter(recorded_at__lte=study.closed_at) if study.closed_at else found


def recordings_of(participant: Participant) -> QuerySet[Recording]:
    alone = Participant.objects.consenting().filter(pk=participant.pk)
    return study_recordings(participant.study, alone)


def load_cases(study: Study, participants: QuerySet[Participant] | None = None) -> list[Case]:
    """The cases of those who consent, among all participants or the given ones."""
    chosen = study.participants.consenting()
    if participants is not None:
        chosen = chosen.filter(pk__in=participants.values("pk"))
    recordings = study_recordings(study, chosen)
    analyses = finished_analyses(recordings)
    exams, references = defaultdict(list), defaultdict(list)
    named = recordings.annotate(device_name=F("device_use__unit__model__name"))
    for one in named.order_by("recorded_at", "pk"):
        at = study.local(one.recorded_at)
        exams[one.patient_id].append(
            StudyExam(one, analyses.get(one.pk), at, one.device_name or "")
        )
    for reference in Reference.objects.filter(participant__in=chosen).select_related("stethoscope"):
        references[reference.participant_id].append(reference)
    return [Case(one, exams[one.patient_id], references[one.pk]) for one in chosen]


def finished_analyses(recordings: QuerySet[Recording]) -> dict[object, Analysis]:
    """Each recording's newest analysis that has ended, by the recording's id."""
    ended = Analysis.objects.exclude(status__in=Analysis.UNFINISHED)
    newer = ended.filter(recording=OuterRef("recording"), created_at__gt=OuterRef("created_at"))
    return {one.recording_id: one for one in ended.filter(~Exists(newer), recording__in=recordings)}


def pairs() -> QuerySet[Reference]:
    """The references of consenting participants that join an ear and a stethoscope recording."""
    return Reference.objects.filter(
        participant__in=Participant.objects.consenting(),
        exam__isnull=False,
        stethoscope__isnull=False,
    )


def stethoscopes_of(exam: Recording) -> list[UUID]:
    """Return the stethoscope recordings that are paired with an ear recording."""
    return list(pairs().filter(exam=exam).values_list("stethoscope", flat=True))
