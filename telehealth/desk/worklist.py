"""The order of a cardiologist's recordings: flagged and unread, then unread, then read.

A page's links name the row that it follows, so the last page costs no more than the first, and
reading a recording does not shift the pages behind it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet

from telehealth.accounts.models import Care, User
from telehealth.accounts.searching import matching_people
from telehealth.core.pagination import KeysFirst
from telehealth.desk.models import SymptomReport
from telehealth.exams.registry import non_clinical_names
from telehealth.recordings.models import Analysis, Recording

PER_PAGE = 25
FLAGGED, UNREAD, READ = range(3)
_FEW_PATIENTS = 200
_MOST_COUNTED = 1000
_SYMPTOMS_WITHIN = timedelta(days=1)
# From their own small index. Looking up each recording's analysis would read its whole result.
_IS_FLAGGED = Q(analysis__in=Analysis.objects.filter(is_flagged=True))


@dataclass(frozen=True)
class Position:
    """A row's place in the order."""

    group: int
    created_at: datetime
    pk: UUID

    def __str__(self) -> str:
        return f"{self.group}_{self.created_at.isoformat()}_{self.pk.hex}"

    def precedes(self, other: "Position") -> bool:
        """By group, then the newer first, then by key."""
        return (self.group, other.created_at, self.pk) < (other.group, self.created_at, other.pk)

    @classmethod
    def of(cls, recording: Recording) -> "Position":
        is_flagged = recording.analysis and recording.analysis.is_flagged
        group = READ if recording.reviewed_at else FLAGGED if is_flagged else UNREAD
        return cls(group, recording.created_at, recording.pk)

    @classmethod
    def parsed(cls, text: str) -> "Position | None":
        try:
            group, at, pk = text.split("_")
            found = cls(int(group), datetime.fromisoformat(at), UUID(pk))
        except ValueError:
            return None
        is_sound = found.created_at.tzinfo and 1970 < found.created_at.year < 9999
        return found if is_sound and FLAGGED <= found.group <= READ else None


_TOP = Position(FLAGGED, datetime(9000, 1, 1, tzinfo=UTC), UUID(int=0))


@dataclass(frozen=True)
class KeysetPage:
    """One page of rows."""

    rows: list[Recording]
    has_previous: bool
    has_next: bool

    def __iter__(self) -> Iterator[Recording]:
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

    found: QuerySet[Recording]

    @classmethod
    def of(cls, user: User, *, search: str = "", kind: str = "") -> "Worklist":
        rows = Recording.objects.exclude(kind__in=non_clinical_names())
        rows = rows.filter(kind=kind) if kind else rows
        cared = Care.objects.filter(cardiologist=user).values_list("patient", flat=True)
        matching = User.objects.filter(matching_people(search)).order_by()
        wanted = cared.filter(patient__in=matching) if search else cared
        # A few patients' recordings are fetched and sorted. For many, the clinic's are walked
        # in order until the page is full.
        if len(few := list(wanted[: _FEW_PATIENTS + 1])) <= _FEW_PATIENTS:
            return cls(rows.filter(patient__in=few))
        found = rows.filter(Exists(cared.filter(patient=OuterRef("patient"))))
        if search:
            found = found.filter(Exists(matching.filter(pk=OuterRef("patient"))))
        return cls(found)

    @property
    def flagged(self) -> int:
        return len(self._flagged)

    @cached_property
    def _flagged(self) -> list[Position]:
        """All of them, for the count and any page alike: finding them is the dearest query."""
        rows = self._group(FLAGGED).values_list("created_at", "pk")
        return [Position(FLAGGED, *row) for row in rows]

    @cached_property
    def unread(self) -> int:
        return self.found.filter(reviewed_at=None).count()

    @property
    def unread_in_words(self) -> str:
        """Counting stops where the exact figure no longer tells a reader anything."""
        count = self.found.filter(reviewed_at=None).order_by()[: _MOST_COUNTED + 1].count()
        return f"over {_MOST_COUNTED:,}" if count > _MOST_COUNTED else f"{count:,}"

    def first_to_read(self) -> Recording | None:
        """The first unread one that has a result."""
        for group in (FLAGGED, UNREAD):
            if ready := self._group(group).filter(analysis__finished_at__isnull=False).first():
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

    def _group(self, group: int) -> QuerySet[Recording]:
        if group == READ:
            return self.found.filter(reviewed_at__isnull=False)
        return self.found.filter(
            _IS_FLAGGED if group == FLAGGED else ~_IS_FLAGGED, reviewed_at=None
        )

    def _beyond(self, start: Position, *, backwards: bool) -> list[UUID]:
        """A page of keys and one more, nearest first."""
        keys: list[UUID] = []
        for group in range(start.group, -1, -1) if backwards else range(start.group, READ + 1):
            if group == FLAGGED:
                if backwards:
                    nearest = [one for one in reversed(self._flagged) if one.precedes(start)]
                else:
                    nearest = [one for one in self._flagged if start.precedes(one)]
                keys += [one.pk for one in nearest[: PER_PAGE + 1 - len(keys)]]
                continue
            rows, at = self._group(group), start.created_at
            if group == start.group and backwards:
                rows = rows.filter(created_at__gte=at).exclude(created_at=at, pk__gte=start.pk)
            elif group == start.group:
                rows = rows.filter(created_at__lte=at).exclude(created_at=at, pk__lte=start.pk)
            if wanted := PER_PAGE + 1 - len(keys):
                keys += (rows.reverse() if backwards else rows).values_list("pk", flat=True)[
                    :wanted
                ]
        return keys

    def _from_row(self, start: int) -> list[UUID]:
        stop, flagged, unread = start + PER_PAGE + 1, self.flagged, self.unread
        keys = [one.pk for one in self._flagged[start:stop]]
        for group, first, end in ((UNREAD, flagged, unread), (READ, unread, stop)):
            span = slice(max(start, first) - first, min(stop, end) - first)
            if span.start < span.stop:
                keys += self._group(group).values_list("pk", flat=True)[span]
        return keys

    def _stretch(self, keys: list[UUID], *, has_previous: bool) -> KeysetPage:
        rows = self._rows(keys[:PER_PAGE])
        return KeysetPage(rows, has_previous and bool(rows), len(keys) > PER_PAGE and bool(rows))

    def _rows(self, keys: list[UUID]) -> list[Recording]:
        return KeysFirst(self.found, ("patient", "analysis")).rows(keys)


def with_symptoms(recordings: list[Recording]) -> list[tuple[Recording, list[str] | None]]:
    """Each with what its patient reported within a day of it, or None if they were not asked."""
    reports = SymptomReport.objects.filter(patient__in={one.patient_id for one in recordings})
    told = list(reports.values_list("patient", "created_at", "symptoms"))
    rows = []
    for one in recordings:
        near = [
            symptoms
            for patient_id, at, symptoms in told
            if patient_id == one.patient_id and abs(at - one.created_at) <= _SYMPTOMS_WITHIN
        ]
        names = sorted({name.replace("_", " ") for symptoms in near for name in symptoms})
        rows.append((one, names if near else None))
    return rows
