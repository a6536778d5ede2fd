"""The machine against the clinic's verdicts, and both against its echoes and ECGs.

Each table counts a person once, by their latest case, so that its intervals hold.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from telehealth.core.schedule import at_hour
from telehealth.examinations.models import Examination, Verdict
from telehealth.exams.registry import exam_kind
from telehealth.exams.verdicts import Answers
from telehealth.investigations.models import Investigation
from telehealth.studies.statistics import Share

FEWEST = 20
"""A share of fewer people than this is given as counts alone."""

Meanings = Mapping[object, bool | None]
"""Whether each answer is positive, or None for "cannot tell". One that is not here is no case."""

_MACHINE_MURMUR: Meanings = {"present": True, "absent": False, "unknown": None, None: None}
_MACHINE_AF: Meanings = {
    "possible_af": True,
    **dict.fromkeys(("regular", "ectopic"), False),
    **dict.fromkeys(("unknown", None)),
}
_ANY_MURMUR: Meanings = {"needs_work_up": True, "innocent": True, "none": False}
_WORK_UP: Meanings = {"needs_work_up": True, "innocent": False, "none": False, "cannot_tell": None}
_HEARD_AF: Meanings = {"possible_af": True, "regular": False, "early_beats": False, "other": False}
_ECHO: Meanings = {"severe": True, "moderate": True, "mild": False, "normal": False}
_ECG: Meanings = {"fibrillation": True, "flutter": True, "sinus": False, "other": False}
_WITHIN = {"echo": timedelta(days=183), "ecg": timedelta(days=14)}


@dataclass(frozen=True, eq=False)
class Comparison:
    subject: str
    field: str
    """The key of the machine's result and of the verdict."""
    judged: str
    meanings: Meanings
    reference: str
    truths: Meanings

    @property
    def title(self) -> str:
        reference = "ECG" if self.reference == "ecg" else self.reference
        return f"{self.subject}: {self.judged} against {reference}"


COMPARISONS = (
    Comparison("Murmur", "murmur", "machine", _MACHINE_MURMUR, "verdict", _ANY_MURMUR),
    Comparison("Murmur", "murmur", "machine", _MACHINE_MURMUR, "echo", _ECHO),
    Comparison("Murmur", "murmur", "verdict", _WORK_UP, "echo", _ECHO),
    Comparison("Fibrillation", "rhythm", "machine", _MACHINE_AF, "verdict", _HEARD_AF),
    Comparison("Fibrillation", "rhythm", "machine", _MACHINE_AF, "ecg", _ECG),
    Comparison(
        "Fibrillation", "rhythm", "verdict", {**_HEARD_AF, "cannot_tell": None}, "ecg", _ECG
    ),
)


@dataclass(frozen=True)
class Case:
    comparison: Comparison
    patient_id: UUID
    examination_id: UUID
    recorded_at: datetime
    answer: bool | None
    truth: bool


@dataclass(frozen=True)
class Table:
    comparison: Comparison
    sensor: str
    version: str
    """Empty where the machine takes no part."""
    cases: list[Case]

    def _share(self, truth: bool) -> Share:
        answers = [c.answer for c in self.cases if c.truth is truth and c.answer is not None]
        return Share(answers.count(truth), len(answers))

    def _unanswered(self, truth: bool) -> Share:
        answers = [case.answer for case in self.cases if case.truth is truth]
        return Share(answers.count(None), len(answers))

    @property
    def shares(self) -> tuple[Share, Share, Share, Share]:
        """Sensitivity and specificity where there was an answer, then "cannot tell" in each."""
        return (
            self._share(True),
            self._share(False),
            self._unanswered(True),
            self._unanswered(False),
        )

    @property
    def disagreements(self) -> list[Case]:
        return [case for case in self.cases if case.answer is (not case.truth)]


class _Row(NamedTuple):
    """An examination, with only what is counted of its result."""

    pk: UUID
    patient_id: UUID
    recorded_at: datetime
    kind: str
    sensor: str
    murmur: str | None
    rhythm: str | None
    versions: Mapping[str, str] | None


class _Verdict(NamedTuple):
    created_at: datetime
    answers: Answers


def tables() -> list[Table]:
    """Return a table for each comparison, sensor and model version that has a case."""
    latest: dict[tuple[Comparison, str, str], dict[UUID, Case]] = defaultdict(dict)
    for row, case in _cases():
        sensor = exam_kind(row.kind).with_sensor(row.sensor).reporting.sensor
        versions = row.versions or {}
        version = ", ".join(f"{name} {number}" for name, number in sorted(versions.items()))
        version = (version or "version not known") if case.comparison.judged == "machine" else ""
        latest[case.comparison, sensor, version][case.patient_id] = case
    order = sorted(latest, key=lambda key: (COMPARISONS.index(key[0]), *key[1:]))
    return [Table(*key, list(latest[key].values())) for key in order]


def _cases() -> Iterator[tuple[_Row, Case]]:
    """Yield every case, oldest examination first."""
    done = Investigation.objects.exclude(entered_at=None)
    counted = Examination.objects.filter(
        Q(verdict__isnull=False) | Exists(done.filter(patient=OuterRef("patient"))),
        kind__in=("ear", "chest"),
        is_simulated=False,
        patient__is_demo=False,
        result__isnull=False,
    )
    verdicts, tests = defaultdict(list), defaultdict(list)
    given = Verdict.objects.order_by("created_at")
    for pk, at, answers in given.values_list("examination", "created_at", "answers"):
        verdicts[pk].append(_Verdict(at, answers))
    for test in done.order_by("done_on", "entered_at"):
        tests[test.patient_id].append(test)
    columns = (
        *("pk", "patient", "recorded_at", "kind", "sensor", "result__murmur", "result__rhythm"),
        "result__recordings__0__versions",
    )
    rows = [_Row(*each) for each in counted.order_by("recorded_at").values_list(*columns)]
    for row in rows:
        for comparison in COMPARISONS:
            if case := _case(comparison, row, verdicts[row.pk], tests[row.patient_id]):
                yield row, case


def _case(
    comparison: Comparison, row: _Row, verdicts: list[_Verdict], tests: list[Investigation]
) -> Case | None:
    def last_answer(among: list[_Verdict]) -> object:
        return among[-1].answers.get(comparison.field, "") if among else ""

    answer, truth = getattr(row, comparison.field), last_answer(verdicts)
    if comparison.reference != "verdict":
        test = _test_of(row, comparison.reference, tests)
        if not (test and test.done_on and test.entered_at):
            return None
        truth = test.finding
        if comparison.judged == "verdict":
            # A verdict that was given knowing the test's result says nothing of the ear.
            known_at = min(
                test.entered_at,
                at_hour(test.done_on + timedelta(1), timezone.get_current_timezone(), 0),
            )
            answer = last_answer([one for one in verdicts if one.created_at < known_at])
    if truth not in comparison.truths or answer not in comparison.meanings:
        return None
    found = comparison.meanings[answer], bool(comparison.truths[truth])
    return Case(comparison, row.patient_id, row.pk, row.recorded_at, *found)


def _test_of(row: _Row, kind: str, tests: list[Investigation]) -> Investigation | None:
    """Return the first test that followed an examination closely, unless another asked for it."""
    day = timezone.localdate(row.recorded_at)
    for test in tests:
        is_close = test.done_on and day <= test.done_on <= day + _WITHIN[kind]
        if test.kind == kind and is_close and test.examination_id in (None, row.pk):
            return test
    return None
