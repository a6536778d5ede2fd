"""Matching reference values with exams, and the agreement between them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from ml.artery.path import BREASTBONE
from signals.aog.sites import DEFAULT_SITES
from telehealth.exams.kind import Quantity
from telehealth.exams.registry import (
    studied_kinds,
)
from telehealth.studies.cohort import Case, StudyExam
from telehealth.studies.groups import Groups, breakdowns, groups_of
from telehealth.studies.models import Participant, Reference
from telehealth.studies.statistics import Agreement, Share, agreement, rsd_percent

FURTHEST = timedelta(hours=1)


def quantities() -> list[Quantity]:
    """What the kinds of exam measure, in the order of a reference's values."""
    offered = (one for studying in studied_kinds().values() for one in studying.quantities)
    return sorted(offered, key=lambda quantity: Reference.VALUES.index(quantity.key))


@dataclass(frozen=True)
class Match:
    participant: Participant
    reference: Reference
    exam: StudyExam
    measured: float
    expected: float

    @property
    def groups(self) -> Groups:
        return groups_of(self.participant, self.exam, self.reference)


@dataclass(frozen=True)
class Repeat:
    """One participant's exams on one day."""

    participant: Participant
    count: int
    rsd_percent: float


@dataclass(frozen=True)
class Comparison:
    quantity: Quantity
    matches: Sequence[Match]
    unmatched: int
    """Reference values that no exam with a result is near."""
    measured: Share
    """The analysed exams that gave this quantity."""
    repeats: Sequence[Repeat]

    @property
    def overall(self) -> Agreement | None:
        return _agreement(self.matches) if self.matches else None

    @property
    def breakdowns(self) -> dict[str, dict[str, Agreement]]:
        return breakdowns(((match.groups, match) for match in self.matches), _agreement)


def compare(cases: Sequence[Case], quantity: Quantity) -> Comparison:
    matches = [match for case in cases for match in match_case(case, quantity)]
    references = [one for case in cases for one in case.references]
    given = sum(one.comparable(quantity.key) is not None for one in references)
    analysed = [exam for case in cases for exam in _exams(case, quantity) if exam.analysis]
    return Comparison(
        quantity,
        matches,
        unmatched=given - len(matches),
        measured=Share(sum(one.value(quantity.key) is not None for one in analysed), len(analysed)),
        repeats=[repeat for case in cases for repeat in _repeats(case, quantity)],
    )


def match_case(case: Case, quantity: Quantity) -> list[Match]:
    """Give each reference value its best exam, and no exam to two. The values play no part."""
    exams = _exams(case, quantity)
    offers = []
    for reference in case.references:
        if (expected := reference.comparable(quantity.key)) is None:
            continue
        converted = quantity.key == "pwv_m_s" and reference.is_brachial_ankle
        for rank, exam in ranked_exams(reference, exams):
            measured = exam.value(quantity.key)
            if quantity.key == "pwv_m_s" and exam.value("path_from") == BREASTBONE:
                continue
            # The factor estimates the neck-to-wrist path, and no other.
            if measured is not None and not (converted and _sites(exam) != DEFAULT_SITES):
                offers.append((rank, Match(case.participant, reference, exam, measured, expected)))
    matches = []
    taken: set[object] = set()
    for _, match in sorted(offers, key=lambda offer: offer[0]):
        both = {match.reference.pk, match.exam.recording.pk}
        if not both & taken:
            taken |= both
            matches.append(match)
    return sorted(matches, key=lambda match: match.exam.at)


def ranked_exams(
    reference: Reference, exams: Sequence[StudyExam]
) -> list[tuple[timedelta, StudyExam]]:
    """The exams that a reference may belong to, each with a rank that is lower for a better one.

    That is the exam it names; or else those within `FURTHEST` of its time, the nearest first; or
    else, if it has no time, those of its day, the earliest first.
    """
    if named := [exam for exam in exams if exam.recording.pk == reference.exam_id]:
        return [(timedelta.min, named[0])]
    if reference.time is None:
        return [(timedelta.max, exam) for exam in exams if exam.at.date() == reference.date]
    moment = datetime.combine(reference.date, reference.time)
    return [(gap, exam) for exam in exams if (gap := abs(exam.at - moment)) <= FURTHEST]


def _exams(case: Case, quantity: Quantity) -> list[StudyExam]:
    return [exam for exam in case.exams if exam.recording.kind == quantity.kind]


def _sites(exam: StudyExam) -> str:
    return exam.recording.options.get("sites", DEFAULT_SITES)


def _repeats(case: Case, quantity: Quantity) -> Iterator[Repeat]:
    sittings = defaultdict(list)
    for exam in _exams(case, quantity):
        if (value := exam.value(quantity.key)) is not None:
            sittings[exam.at.date(), _sites(exam), exam.posture(None)].append(value)
    for values in sittings.values():
        if (rsd := rsd_percent(values)) is not None:
            yield Repeat(case.participant, len(values), rsd)


def _agreement(matches: Sequence[Match]) -> Agreement:
    return agreement(
        [match.measured for match in matches],
        [match.expected for match in matches],
        [match.participant.pk for match in matches],
    )
