"""An export's tables. Every column is chosen here, so nothing reaches a file by default."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from datetime import date, timedelta
from typing import Any

from django.template.loader import render_to_string

from telehealth.examinations.models import Examination
from telehealth.exams.registry import exam_kind, studied_kinds
from telehealth.spreadsheets import write_csv
from telehealth.studies import adherence, listening
from telehealth.studies.cohort import Case
from telehealth.studies.comparing import Comparison, compare, quantities
from telehealth.studies.groups import NOT_RECORDED
from telehealth.studies.models import Export, Participant, Reference, Study
from telehealth.studies.statistics import Agreement

OLDEST_AGE_YEARS = 90


Rows = Iterator[Sequence[object]]


class _DeviceNames:
    """Numbers each device whose name nobody has reviewed, since typed text may name a person."""

    def __init__(self, reviewed: Collection[str]) -> None:
        self._reviewed = reviewed
        self._numbers: dict[str, int] = {}

    def __call__(self, name: str) -> str:
        if not name or name in self._reviewed:
            return name
        return f"Device {self._numbers.setdefault(name, len(self._numbers) + 1)}"


def for_everyone(
    export: Export, cases: Sequence[Case], files: Mapping[object, Sequence[str]]
) -> dict[str, bytes]:
    """`files` names what the full export holds of each exam, by its recording's id."""
    study, named = export.study, _DeviceNames(export.reviewed_devices)
    numbers = {exam.recording.pk: n for case in cases for n, exam in enumerate(case.exams, 1)}
    comparisons = [compare(cases, quantity) for quantity in quantities()]
    return {
        "README.txt": render_to_string("studies/export_readme.txt").encode(),
        "participants.csv": _csv(_participants(study, cases)),
        "exams.csv": _csv(_exams(cases, files, named)),
        "references.csv": _csv(_references(cases, numbers, named)),
        "comparisons.csv": _csv(_comparisons(comparisons, numbers)),
        "agreement.csv": _csv(_agreement(comparisons, named)),
        "listening.csv": _csv(_listening(study, cases)),
    }


def for_cardiologists(cases: Sequence[Case]) -> dict[str, bytes]:
    """Each exam's row begins with its examination's latest verdict, without the free text."""
    screened = {name: one for name, one in studied_kinds().items() if one.screening_columns}
    keys = dict.fromkeys(key for one in screened.values() for key in one.screening_columns)
    questions = dict.fromkeys(
        one.name for kind in studied_kinds() for one in exam_kind(kind).examining.all_questions
    )
    patients = [case.participant.patient_id for case in cases]
    judged = Examination.objects.filter(patient__in=patients).exclude(verdict=None)
    by_id: dict[object, Examination] = {
        one.pk: one for one in judged.select_related("verdict").defer("result")
    }
    rows = (
        [
            *(case.participant.pseudonym, number),
            *_verdict(by_id.get(exam.recording.examination_id), questions),
            *(_cell(exam.value(key)) if exam.recording.kind in screened else None for key in keys),
        ]
        for case in cases
        for number, exam in enumerate(case.exams, 1)
        if exam.recording.kind in screened or exam.recording.examination_id in by_id
    )
    verdict = ["verdict", "verdict_status", *(f"verdict_{name}" for name in questions)]
    return {"screening.csv": write_csv(["participant", "exam", *verdict, *keys], rows)}


def _verdict(examination: Examination | None, questions: Collection[str]) -> list[object]:
    if not (examination and (verdict := examination.verdict)):
        return [None] * (2 + len(questions))
    status = "signed" if examination.signed_verdict_id == verdict.pk else "unsigned"
    status = status if examination.read_at else "outdated"
    return [verdict.words, status, *map(verdict.answers.get, questions)]


def _cell(value: object) -> object:
    return " ".join(value) if isinstance(value, tuple) else value


def _participants(study: Study, cases: Sequence[Case]) -> Rows:
    yield (
        *("participant", "enrolled_on", "consent_version", "age_years", "sex", "height_cm", "bmi"),
        *("skin_tone", "cardiovascular_disease", "rounds_done", "rounds_missed"),
    )
    schedules = adherence.schedules(study, study.participants.consenting())
    for one in (case.participant for case in cases):
        kept = adherence.adherence(schedules.get(one.pk, []))
        yield (
            one.pseudonym,
            one.enrolled_at and _shifted(one, study.day_of(one.enrolled_at)),
            one.consent_version,
            one.age_years and min(one.age_years, OLDEST_AGE_YEARS),
            *(one.sex, one.height_cm and round(one.height_cm), one.bmi, one.skin_tone),
            *(one.has_heart_disease, kept.hits, kept.misses),
        )


def _exams(
    cases: Sequence[Case], files: Mapping[object, Sequence[str]], named: _DeviceNames
) -> Rows:
    keys = dict.fromkeys(key for one in studied_kinds().values() for key in one.columns)
    yield (
        *("participant", "exam", "kind", "date", "time", "simulated", "status", *keys),
        *("sites", "path_length_m", "posture", "device", "versions", "files"),
    )
    for case in cases:
        for number, exam in enumerate(case.exams, 1):
            recording, result = exam.recording, exam.result
            versions = result.versions if result else {}
            yield (
                *(case.participant.pseudonym, number, recording.kind),
                *(_shifted(case.participant, exam.at.date()), f"{exam.at:%H:%M}"),
                *(recording.is_simulated, result.status if result else "not_analysed"),
                *map(exam.value, keys),
                *(getattr(result, key, None) for key in ("site_pair", "path_length_m")),
                *(exam.posture(None), named(exam.device(None))),
                " ".join(f"{name}={version}" for name, version in versions.items()),
                " ".join(files.get(recording.pk, ())),
            )


def _references(cases: Sequence[Case], numbers: Mapping[Any, int], named: _DeviceNames) -> Rows:
    yield (
        *("participant", "date", "time", *Reference.VALUES, "brachial_ankle"),
        *("finding", "posture", "device", "exam"),
    )
    for case in cases:
        for one in case.references:
            yield (
                case.participant.pseudonym,
                _shifted(case.participant, one.date),
                None if one.time is None else f"{one.time:%H:%M}",
                *(getattr(one, key) for key in Reference.VALUES),
                *(one.is_brachial_ankle, one.finding, one.posture, named(one.device)),
                numbers.get(one.exam_id),
            )


def _comparisons(comparisons: Iterable[Comparison], numbers: Mapping[Any, int]) -> Rows:
    yield "quantity", "participant", "exam", "measured", "reference"
    for comparison in comparisons:
        for match in comparison.matches:
            exam = match.participant.pseudonym, numbers[match.exam.recording.pk]
            yield comparison.quantity.name, *exam, match.measured, match.expected


def _agreement(comparisons: Iterable[Comparison], named: _DeviceNames) -> Rows:
    yield "quantity", "factor", "group", *(field.name for field in fields(Agreement))
    for comparison in comparisons:
        if overall := comparison.overall:
            for factor, groups in ({"All": {"All": overall}} | comparison.breakdowns).items():
                for group, figures in groups.items():
                    name = named(group) if factor == "Device" and group != NOT_RECORDED else group
                    yield comparison.quantity.name, factor, name, *asdict(figures).values()


def _listening(study: Study, cases: Sequence[Case]) -> Rows:
    """Closed tests only: an open one must stay blind. Listeners are numbered, not named."""
    yield "test", "listener", "position", "participant", "pair", "source", "finding", "answer"
    included = {case.participant for case in cases}
    closed = study.listening_tests.exclude(closed_at=None).order_by("created_at")
    for number, test in enumerate(closed, 1):
        trials = [one for one in listening.usable_trials(test) if one.clip.participant in included]
        listeners = sorted({trial.listener_id for trial in trials})
        for trial in sorted(trials, key=lambda one: (one.listener_id, one.position)):
            clip = trial.clip
            yield (
                *(number, listeners.index(trial.listener_id) + 1, trial.position + 1),
                *(clip.participant.pseudonym, clip.pair_number + 1, clip.source, clip.finding),
                trial.answer,
            )


def _shifted(participant: Participant, day: date) -> str:
    return (day + timedelta(participant.date_shift_days)).isoformat()


def _csv(rows: Rows) -> bytes:
    def cell(value: object) -> object:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return round(value, 6) if isinstance(value, float) else value

    header = [str(name) for name in next(rows)]
    return write_csv(header, (map(cell, row) for row in rows))
