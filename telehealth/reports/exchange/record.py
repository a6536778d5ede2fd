"""A record as it is exchanged: each examination once, with its newest figures and its reports.

What was entered in error stays in it, since a receiver must be told to retract it.
"""

import uuid
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from django.db.models import F

from signals.messages import Audience
from telehealth.accounts.models import User
from telehealth.examinations.models import Examination
from telehealth.recordings.models import Analysis, Recording
from telehealth.reports.content import exams_shown
from telehealth.reports.exams import ReportedExam, with_details
from telehealth.reports.models import Report
from telehealth.reports.retracting import retracted
from telehealth.visits.models import Visit

_READER = Audience.PATIENT
"""A patient may fetch their bundle, so its figures are those that they may see."""
_IDS = uuid.UUID("6f1d0c0e-6c0b-4f0e-9d55-1b7f3a52a0c4")


def lasting_id(*names: object) -> str:
    """Return an id that is the same in every export."""
    return str(uuid.uuid5(_IDS, " ".join(map(str, names))))


@dataclass(frozen=True)
class Part:
    """One recording of an examination."""

    exam: ReportedExam
    """With the result that stands."""
    signed: ReportedExam | None
    """As the last report to include it was signed."""
    is_in_error: bool
    is_unread: bool = False
    every_result: Sequence[ReportedExam] = ()
    """With each of its analyses, any of which a receiver may hold."""


@dataclass
class Entry:
    """What becomes one DiagnosticReport: an examination, or a signed report that is about none."""

    id: str
    examination: Examination | None = None
    parts: list[Part] = field(default_factory=list)
    reports: list[Report] = field(default_factory=list)
    """Oldest first."""

    @property
    def standing_parts(self) -> list[Part]:
        return [part for part in self.parts if not part.is_in_error]

    @property
    def is_in_error(self) -> bool:
        if self.examination:
            return self.examination.is_void
        return bool(self.parts) and not self.standing_parts

    @property
    def visits(self) -> list[str]:
        named = (*(one.exam.visit for one in self.parts), *(one.visit_id for one in self.reports))
        return [str(pk) for pk in named if pk]


def entries(patient: User, visit: Visit | None) -> list[Entry]:
    """Return the whole record's, or those that a visit recorded or reported."""
    examinations = Examination.with_void.filter(patient=patient).order_by("recorded_at", "id")
    found = {
        str(one.pk): Entry(str(one.pk), one)
        for one in examinations.select_related("verdict__author", "signed_verdict__author")
    }

    def entry(pk: str) -> Entry:
        return found.setdefault(pk, Entry(pk))

    rows = with_details(Recording.with_errors.filter(patient=patient)).order_by("recorded_at", "id")
    kept = {str(one.pk): str(one.examination_id or lasting_id("report", one.pk)) for one in rows}
    signed: dict[str, tuple[Report, ReportedExam]] = {}
    reports = Report.objects.filter(patient__in=patient.record_ids).exclude(signed_at=None)
    for report in (
        reports.order_by("signed_at").select_related("author").prefetch_related("addenda")
    ):
        content = report.content or {}
        exams = exams_shown(content, _READER)
        signed |= {exam.recording: (report, exam) for exam in exams}
        about = {one.examination or kept.get(one.recording, str(report.pk)) for one in exams}
        about |= {one["examination"] for one in content.get("verdicts", ())}
        for pk in sorted(about) or [str(report.pk)]:
            entry(pk).reports.append(report)
    earlier = _earlier_analyses(patient)
    for row in rows:
        as_signed = signed.pop(str(row.pk), (None, None))[1]
        entry(kept[str(row.pk)]).parts.append(_part(row, earlier[row.pk], as_signed))
    for report, exam in signed.values():  # its recording is no longer kept
        part = Part(exam, exam, is_in_error=exam.recording in retracted(report))
        entry(exam.examination or str(report.pk)).parts.append(part)
    return [one for one in found.values() if not visit or str(visit.pk) in one.visits]


def _earlier_analyses(patient: User) -> dict[uuid.UUID, list[Analysis]]:
    """Return each recording's, newest first."""
    found = defaultdict(list)
    analyses = Analysis.objects.filter(recording__patient=patient)
    for one in analyses.exclude(pk=F("recording__analysis")):
        found[one.recording_id].append(one)
    return found


def _part(recording: Recording, earlier: list[Analysis], signed: ReportedExam | None) -> Part:
    """An analysis under way, or one made only for comparison, takes no figure away."""
    every = [
        ReportedExam.of(recording, one).shown_to(_READER) for one in (recording.analysis, *earlier)
    ]
    exam = next(_with_an_answer(every), every[0])
    return Part(exam, signed, bool(recording.in_error_at), not recording.reviewed_at, every)


def _with_an_answer(exams: list[ReportedExam]) -> Iterator[ReportedExam]:
    return (one for one in exams if one.result and not one.for_comparison)
