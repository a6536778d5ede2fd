"""The order of a cardiologist's examinations: flagged and unread, then unread, then read.

A page's links name the row that it follows, so the last page costs no more than the first, and
reading an examination does not shift the pages behind it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet

from telehealth.accounts.models import Care, User
from telehealth.accounts.searching import matching_people
from telehealth.core.pagination import KeysFirst
from telehealth.desk import together
from telehealth.desk.models import ClinicalSummary, SymptomReport
from telehealth.examinations.models import Examination

PER_PAGE = 25
FLAGGED, UNREAD, READ = range(3)
_FEW_PATIENTS = 200
_MOST_COUNTED = 1000
_SYMPTOMS_WITHIN = timedelta(days=1)


@dataclass(frozen=True)
class Position:
    """A row's place in the order."""

    group: int
    recorded_at: datetime
    pk: UUID

    def __str__(self) -> str:
        return f"{self.group}_{self.recorded_at.isoformat()}_{self.pk.hex}"

    @classmethod
    def of(cls, examination: Examination) -> "Position":
        group = READ if examination.read_at else FLAGGED if examination.is_flagged else UNREAD
        return cls(group, examination.recorded_at, examination.pk)

    @classmethod
    def parsed(cls, text: str) -> "Position | None":
        try:
            group, at, pk = text.split("_")
            found = cls(int(group), datetime.fromisoformat(at), UUID(pk))
        except ValueError:
            return None
        is_sound = found.recorded_at.tzinfo and 1970 < found.recorded_at.year < 9999
        return found if is_sound and FLAGGED <= found.group <= READ else None


_TOP = Position(FLAGGED, datetime(9000, 1, 1, tzinfo=UTC), UUID(int=0))


@dataclass(frozen=True)
class KeysetPage:
    """One page of rows."""

    rows: list[Examination]
    has_previous: bool
    has_next: bool

    def __iter__(self) -> Iterator[Examination]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def first(self) -> str:
        return str(Position.of(self.rows[0]))

    @property
    def last(self) -> str:
        return str(Position.of(self.rows[-1]))


@dataclass(frozen=True)
class Worklist:
    """Newest first within each group. Each group is its own query, on an index in that order."""

    found: QuerySet[Examination]

    @classmethod
    def of(cls, user: User, *, search: str = "", kind: str = "") -> "Worklist":
        rows = together.folded(Examination.objects.all())
        rows = rows.filter(kind=kind) if kind else rows
        cared = Care.objects.filter(cardiologist=user).values_list("patient", flat=True)
        matching = User.objects.filter(matching_people(search)).order_by()
        wanted = cared.filter(patient__in=matching) if search else cared
        # A few patients' examinations are fetched and sorted. For many, the clinic's are walked
        # in order until the page is full.
        if len(few := list(wanted[: _FEW_PATIENTS + 1])) <= _FEW_PATIENTS:
            return cls(rows.filter(patient__in=few))
        found = rows.filter(Exists(cared.filter(patient=OuterRef("patient"))))
        if search:
            found = found.filter(Exists(matching.filter(pk=OuterRef("patient"))))
        return cls(found)

    @cached_property
    def flagged(self) -> int:
        return self._group(FLAGGED).count()

    @cached_property
    def unread(self) -> int:
        return self.found.filter(read_at=None).count()

    @property
    def unread_in_words(self) -> str:
        """Counting stops where the exact figure no longer tells a reader anything."""
        count = self.found.filter(read_at=None).order_by()[: _MOST_COUNTED + 1].count()
        return f"over {_MOST_COUNTED:,}" if count > _MOST_COUNTED else f"{count:,}"

    def first_to_read(self, *, after: Examination) -> Examination | None:
        """Return the first unread one that is analysed, other than the one that is being read."""
        for group in (FLAGGED, UNREAD):
            if ready := self._group(group).filter(is_analysed=True).exclude(pk=after.pk).first():
                return ready
        return None

    def page(self, query: Any) -> KeysetPage:
        """By `after` or `before` a position, or else by `page` number. Past an end, the first."""
        after, before = (Position.parsed(query.get(name, "")) for name in ("after", "before"))
        asked = query.get("page", "")
        if after and (keys := self._beyond(after, backwards=False)):
            return self._stretch(keys, has_previous=True)
        if before and len(keys := self._beyond(before, backwards=True)) > PER_PAGE:
            return KeysetPage(self._rows(keys[:PER_PAGE][::-1]), True, True)
        number = int(asked) if asked.isdecimal() and len(asked) < 8 else 1
        if number > 1 and (keys := self._from_row((number - 1) * PER_PAGE)):
            return self._stretch(keys, has_previous=True)
        return self._stretch(self._beyond(_TOP, backwards=False), has_previous=False)

    def _group(self, group: int) -> QuerySet[Examination]:
        if group == READ:
            return self.found.filter(read_at__isnull=False)
        # A plain `is_flagged=True` would be written as the bare column, which uses no index.
        return self.found.filter(is_flagged__in=[group == FLAGGED], read_at=None)

    def _beyond(self, start: Position, *, backwards: bool) -> list[UUID]:
        """A page of keys and one more, nearest first."""
        keys: list[UUID] = []
        for group in range(start.group, -1, -1) if backwards else range(start.group, READ + 1):
            rows, at = self._group(group), start.recorded_at
            if group == start.group and backwards:
                rows = rows.filter(recorded_at__gte=at).exclude(recorded_at=at, pk__gte=start.pk)
            elif group == start.group:
                rows = rows.filter(recorded_at__lte=at).exclude(recorded_at=at, pk__lte=start.pk)
            if wanted := PER_PAGE + 1 - len(keys):
                keys += (rows.reverse() if backwards else rows).values_list("pk", flat=True)[
                    :wanted
                ]
        return keys

    def _from_row(self, start: int) -> list[UUID]:
        stop, flagged, unread = start + PER_PAGE + 1, self.flagged, self.unread
        keys: list[UUID] = []
        groups = (FLAGGED, 0, flagged), (UNREAD, flagged, unread), (READ, unread, stop)
        for group, first, end in groups:
            span = slice(max(start, first) - first, min(stop, end) - first)
            if span.start < span.stop:
                keys += self._group(group).values_list("pk", flat=True)[span]
        return keys

    def _stretch(self, keys: list[UUID], *, has_previous: bool) -> KeysetPage:
        rows = self._rows(keys[:PER_PAGE])
        return KeysetPage(rows, has_previous and bool(rows), len(keys) > PER_PAGE and bool(rows))

    def _rows(self, keys: list[UUID]) -> list[Examination]:
        return KeysFirst(self.found, ("patient", "verdict")).rows(keys)


def with_symptoms(examinations: list[Examination]) -> list[tuple[Examination, list[str] | None]]:
    """Each with what its patient reported within a day of it, or None if they were not asked."""
    reports = SymptomReport.objects.filter(patient__in={one.patient_id for one in examinations})
    told = list(reports.values_list("patient", "created_at", "symptoms"))
    rows = []
    for one in examinations:
        near = [
            symptoms
            for patient_id, at, symptoms in told
            if patient_id == one.patient_id and abs(at - one.recorded_at) <= _SYMPTOMS_WITHIN
        ]
        names = sorted({name.replace("_", " ") for symptoms in near for name in symptoms})
        rows.append((one, names if near else None))
    return rows


def referred_for(examinations: list[Examination]) -> dict[UUID, str]:
    """Return the reason for referral of each patient who has one."""
    summaries = ClinicalSummary.objects.filter(patient__in={one.patient_id for one in examinations})
    return dict(summaries.values_list("patient", "referred_for"))
