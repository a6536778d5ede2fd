"""All that has happened to one patient, newest first, and their heart's figures over time."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import F, QuerySet, Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.recordings.models import Analysis, Recording
from telehealth.reports.policy import reports

TRENDS = {
    "heart_rate_bpm": "Heart rate (bpm)",
    "rmssd_ms": "RMSSD (ms)",
    "murmur_probability": "Murmur probability",
}
_MOST_TREND_POINTS = 300


@dataclass(frozen=True)
class Entry:
    at: datetime
    template: str
    row: Any


class Timeline:
    def __init__(self, user: User, patient: User) -> None:
        made = F("created_at")
        written = reports(user).filter(patient=patient).select_related("author").defer("content")
        self._sources: dict[str, tuple[QuerySet[Any], Any]] = {
            "recording": (patient.recordings.select_related("analysis"), made),
            "visit": (patient.visits.select_related("cardiologist"), F("starts_at")),
            "report": (written, Coalesce("signed_at", made)),
            "request": (patient.exam_requests.select_related("cardiologist"), made),
            "symptoms": (patient.symptom_reports.all(), made),
            "referral": (patient.referrals.select_related("referrer", "colleague"), made),
        }

    def keys(self) -> QuerySet[Any]:
        """The time, source and id of every entry, as one query that can be paged."""
        first, *others = (
            rows.order_by().annotate(at=at, origin=Value(name)).values_list("at", "origin", "id")
            for name, (rows, at) in self._sources.items()
        )
        return first.union(*others, all=True).order_by("-at", "id")

    def entries(self, keys: Iterable[tuple[datetime, str, Any]]) -> list[Entry]:
        """One query for each source among the keys."""
        keys = list(keys)
        loaded = {
            name: rows.in_bulk([pk for _, origin, pk in keys if origin == name])
            for name, (rows, _) in self._sources.items()
        }
        return [
            Entry(at, f"desk/timeline/{origin}.html", loaded[origin][pk])
            for at, origin, pk in keys
            if pk in loaded[origin]
        ]


def trends(patient: User) -> dict[str, Any] | None:
    """The latest heart recordings that worked; None while there are too few to draw a line."""
    kinds = (Recording.Kind.EAR, Recording.Kind.CHEST)
    good = patient.recordings.filter(kind__in=kinds, analysis__status=Analysis.Status.OK)
    values = [f"analysis__result__{key}" for key in TRENDS]
    rows = good.values_list("id", "created_at", "kind", "is_simulated", *values)
    points = [
        {
            "id": pk,
            "at": f"{timezone.localtime(at):%Y-%m-%d %H:%M:%S}",
            "source": "simulated" if is_simulated else kind,
            **dict(zip(TRENDS, figures, strict=True)),
        }
        for pk, at, kind, is_simulated, *figures in reversed(rows[:_MOST_TREND_POINTS])
    ]
    return {"titles": TRENDS, "points": points} if len(points) > 1 else None
