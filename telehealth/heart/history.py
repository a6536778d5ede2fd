"""A patient's rhythm, week by week."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from uuid import UUID

from django.utils import timezone

from ml.core.statements import Tone
from ml.heart.examination import HeartExamination
from ml.heart.rhythm_findings import RHYTHMS
from telehealth.accounts.models import User
from telehealth.examinations.models import Examination
from telehealth.examinations.results import whole_result
from telehealth.heart.kind import KINDS

_WEEKS, _MOST_CHECKS = 26, 400
_MARKS = {
    "regular": ("R", Tone.CLEAR),
    "ectopic": ("E", Tone.REMARK),
    "possible_af": ("AF", Tone.FINDING),
    "unknown": ("?", Tone.DOUBT),
    "other": ("A", Tone.FINDING),
}
_AS_NAMED = {"early_beats": "ectopic", "cannot_tell": "unknown"}


@dataclass(frozen=True)
class Check:
    examination_id: UUID
    at: datetime
    rhythm: str
    is_simulated: bool

    @property
    def mark(self) -> str:
        return _MARKS[self.rhythm][0]

    @property
    def tone(self) -> Tone:
        return _MARKS[self.rhythm][1]

    @property
    def words(self) -> str:
        return RHYTHMS.get(self.rhythm, "Another arrhythmia")


@dataclass(frozen=True)
class Week:
    monday: date
    checks: list[Check] = field(default_factory=list)


def rhythm_weeks(patient: User) -> list[Week]:
    """Newest first, back to the earliest check of the last half year. A week may be empty."""
    examinations = patient.examinations.filter(
        kind__in=[kind.name for kind in KINDS],
        recorded_at__gte=timezone.now() - timedelta(weeks=_WEEKS),
    )
    found = examinations.select_related("verdict")[:_MOST_CHECKS]
    checks = [check for one in found if (check := _check(one))]
    if not checks:
        return []
    latest = _monday(max(timezone.now(), checks[0].at))
    count = (latest - _monday(checks[-1].at)).days // 7 + 1
    weeks = [Week(latest - timedelta(weeks=back)) for back in range(count)]
    for check in reversed(checks):
        weeks[(latest - _monday(check.at)).days // 7].checks.append(check)
    return weeks


def _check(examination: Examination) -> Check | None:
    """A cardiologist's verdict on the rhythm takes the place of the machine's answer."""
    judged = examination.verdict and examination.verdict.answers.get("rhythm")
    if judged:
        rhythm = _AS_NAMED.get(judged, judged)
    else:
        result = whole_result(examination)
        rhythm = (
            result.rhythm
            if isinstance(result, HeartExamination) and result.status == "ok"
            else None
        )
    if rhythm not in _MARKS:
        return None
    return Check(examination.pk, examination.recorded_at, rhythm, examination.is_simulated)


def _monday(moment: datetime) -> date:
    day = timezone.localdate(moment)
    return day - timedelta(days=day.weekday())
