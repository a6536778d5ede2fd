"""All that has happened to one patient, newest first, and their figures over time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from statistics import median
from typing import Any

from django.db.models import F, Q, QuerySet, Value
from django.utils import timezone

from ml.core.fields import measures
from telehealth.accounts.models import User
from telehealth.desk import together
from telehealth.desk.models import ExamRequest
from telehealth.exams.registry import (
    exam_kinds,
)
from telehealth.recordings.models import Analysis
from telehealth.recordings.policy import misfiled_recordings

_MOST_TREND_RECORDINGS = 600


_MADE = F("created_at")

SOURCES: dict[str, Callable[[User, User], tuple[QuerySet[Any], Any]]] = {
    "desk/timeline/examination.html": lambda _, p: (
        together.folded(p.examinations.select_related("verdict")),
        F("recorded_at"),
    ),
    "desk/timeline/in_error.html": lambda u, p: (misfiled_recordings(u).filter(patient=p), _MADE),
    "desk/timeline/visit.html": lambda _, p: (
        p.visits.select_related("cardiologist"),
        F("starts_at"),
    ),
    "desk/timeline/request.html": lambda _, p: (
        p.exam_requests.filter(Q(is_planned=False) | ExamRequest.OPEN),
        _MADE,
    ),
    "desk/timeline/symptoms.html": lambda _, p: (p.symptom_reports.all(), _MADE),
    "desk/timeline/message.html": lambda _, p: (p.messages_written.all(), _MADE),
    "desk/timeline/referral.html": lambda _, p: (
        p.referrals.select_related("referrer", "colleague"),
        _MADE,
    ),
}
"""By a row's template: from reader and patient to the rows and their time. Apps add theirs."""


@dataclass(frozen=True)
class Entry:
    at: datetime
    template: str
    row: Any


class Timeline:
    def __init__(self, user: User, patient: User) -> None:
        self._sources = {template: source(user, patient) for template, source in SOURCES.items()}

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
            Entry(at, origin, loaded[origin][pk]) for at, origin, pk in keys if pk in loaded[origin]
        ]


def trends(patient: User) -> dict[str, object] | None:
    """Give each of the latest examinations one point. Return None if there are too few for a line.

    A point is the examination's own figure where it has one, and else its recordings' median.
    """
    trended = [
        (name, key, measure)
        for name, kind in exam_kinds().items()
        for key, measure in measures(kind.pipeline.result_type).items()
        if measure.is_trended
    ]
    kinds = {name: exam_kinds()[name].reporting.sensor for name, _, _ in trended}
    titles = {key: f"{m.label} ({m.unit})" if m.unit else m.label for _, key, m in trended}
    good = patient.recordings.filter(kind__in=kinds, analysis__status=Analysis.Status.OK)
    values = [f"{owner}__result__{key}" for key in titles for owner in ("examination", "analysis")]
    about = (
        "examination",
        "examination__recorded_at",
        "kind",
        "is_simulated",
        "examination__sensor",
    )
    latest = good.exclude(examination=None).order_by("-examination__recorded_at", "examination")
    rows = list(latest.values_list(*about, *values)[:_MOST_TREND_RECORDINGS])
    sources = dict(kinds)

    def source(kind: str, sensor: object) -> str:
        """A sensor other than the kind's usual one has a line of its own."""
        label = exam_kinds()[kind].with_sensor(sensor).reporting.sensor
        key = kind if label == kinds[kind] else f"{kind}:{sensor}"
        sources[key] = label
        return key

    points = []
    for (pk, at, kind, is_simulated, sensor), own in groupby(rows[::-1], lambda row: row[:5]):
        columns = list(zip(*own, strict=True))[5:]
        figures = [_point(*pair) for pair in zip(columns[::2], columns[1::2], strict=True)]
        points.append(
            {
                "id": pk,
                "at": f"{timezone.localtime(at):%Y-%m-%d %H:%M:%S}",
                "source": "simulated" if is_simulated else source(kind, sensor),
                **dict(zip(titles, figures, strict=True)),
            }
        )
    sources["simulated"] = "Simulated"
    return {"titles": titles, "sources": sources, "points": points} if len(points) > 1 else None


def _point(own: Sequence[float | None], recorded: Sequence[float | None]) -> float | None:
    known = [value for value in (own if own[0] is not None else recorded) if value is not None]
    return median(known) if known else None
