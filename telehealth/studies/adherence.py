"""The schedule: rounds of equal length from the day of consent, each asking for every exam once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from telehealth.core.schedule import Schedule
from telehealth.exams.registry import (
    exam_kind,
)
from telehealth.recordings.models import Analysis
from telehealth.studies.cohort import study_recordings
from telehealth.studies.models import Participant, Study
from telehealth.studies.statistics import Share

State = Literal["done", "missed", "due", "upcoming"]


@dataclass(frozen=True)
class Round:
    number: int
    first_day: date
    last_day: date
    state: State
    missing: tuple[str, ...]
    """The kinds of exam that have no usable recording in it."""

    @property
    def missing_labels(self) -> list[str]:
        return [exam_kind(kind).label for kind in self.missing]


def schedules(study: Study, participants: QuerySet[Participant]) -> dict[object, list[Round]]:
    """The rounds of each participant who has enrolled and not left, by their id."""
    enrolled = participants.filter(enrolled_at__isnull=False, withdrawn_at=None)
    usable = Analysis.objects.filter(recording=OuterRef("pk"), status=Analysis.Status.OK)
    made = study_recordings(study, enrolled).filter(Exists(usable))
    exams = defaultdict(list)
    for patient_id, kind, at in made.values_list("patient", "kind", "recorded_at"):
        exams[patient_id].append((kind, study.day_of(at)))
    return {
        pk: rounds(study, study.day_of(enrolled_at), exams[patient_id])
        for pk, patient_id, enrolled_at in enrolled.values_list("pk", "patient", "enrolled_at")
        if enrolled_at
    }


def schedule_of(participant: Participant) -> list[Round]:
    alone = Participant.objects.filter(pk=participant.pk)
    return schedules(participant.study, alone).get(participant.pk, [])


def rounds(study: Study, start: date, exams: Iterable[tuple[str, date]]) -> list[Round]:
    """Closing a study cancels the rounds that were still open or to come."""
    today = study.day_of(study.closed_at or timezone.now())
    schedule = Schedule(start, study.round_days)
    made = {(kind, schedule.round_on(day)) for kind, day in exams}
    found = []
    for index in range(study.round_count):
        first, last = schedule.first_day(index), schedule.last_day(index)
        missing = tuple(kind for kind in study.kinds if (kind, index) not in made)
        state: State = "upcoming" if first > today else "due" if last >= today else "missed"
        if not missing:
            state = "done"
        if not study.closed_at or state in ("done", "missed"):
            found.append(Round(index + 1, first, last, state, missing))
    return found


def adherence(some_rounds: Sequence[Round]) -> Share:
    """Rounds done, of those done or missed. One that is still open counts against nobody."""
    states = [one.state for one in some_rounds]
    return Share(states.count("done"), states.count("done") + states.count("missed"))
