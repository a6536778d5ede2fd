"""A patient's rhythm, week by week."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from uuid import UUID

from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.exams.statements import Tone
from telehealth.heart.findings import RHYTHMS
from telehealth.heart.kind import KINDS

_WEEKS, _MOST_CHECKS = 26, 400
_MARKS = {
    "regular": ("R", Tone.CLEAR),
    "ectopic": ("E", Tone.REMARK),
    "possible_af": ("AF", Tone.FINDING),
    "unknown": ("?", Tone.DOUBT),
}


@dataclass(frozen=True)
class Check:
    recording_id: UUID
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
        return RHYTHMS[self.rhythm]


@dataclass(frozen=True)
class Week:
    monday: date
    checks: list[Check] = field(default_factory=list)


def rhythm_weeks(patient: User) -> list[Week]:
    """Newest first, back to the earliest check of the last half year. A week may be empty."""
    rows = patient.recordings.filter(
        kind__in=[kind.name for kind in KINDS],
        analysis__status="ok",
        created_at__gte=timezone.now() - timedelta(weeks=_WEEKS),
    ).values_list("id", "created_at", "analysis__result__rhythm", "is_simulated")
    checks = [Check(*row) for row in rows[:_MOST_CHECKS] if row[2] in _MARKS]
    if not checks:
        return []
    latest = _monday(max(timezone.now(), checks[0].at))
    count = (latest - _monday(checks[-1].at)).days // 7 + 1
    weeks = [Week(latest - timedelta(weeks=back)) for back in range(count)]
    for check in reversed(checks):
        weeks[(latest - _monday(check.at)).days // 7].checks.append(check)
    return weeks


def _monday(moment: datetime) -> date:
    day = timezone.localdate(moment)
    return day - timedelta(days=day.weekday())
