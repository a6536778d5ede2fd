"""Examinations that are one row and are read on one page, as a course's checks are."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol
from uuid import UUID

from django.db.models import Exists, QuerySet

from telehealth.examinations.models import Examination
from telehealth.recordings.models import Recording


class Row(Protocol):
    title: str
    address: str
    template: str
    """It draws the finding, and is given the row as `together`."""


@dataclass(frozen=True)
class Grouping:
    follow: Callable[[Recording], None]
    """Puts a changed recording's examination in its group, before anyone is told of it."""
    page_of: Callable[[UUID], str | None]
    """From an examination's id to the page on which its group is read."""
    is_behind_another: Callable[[], Exists]
    """A filter for all but the one examination that stands for each group."""
    rows_for: Callable[[Sequence[Examination]], Mapping[UUID, Row]]


GROUPINGS: list[Grouping] = []


def page_of(examination_id: UUID) -> str | None:
    return next(filter(None, (one.page_of(examination_id) for one in GROUPINGS)), None)


def folded(examinations: QuerySet[Examination]) -> QuerySet[Examination]:
    return examinations.filter(*(~one.is_behind_another() for one in GROUPINGS))


def rows_for(examinations: Sequence[Examination]) -> dict[UUID, Row]:
    return {pk: row for one in GROUPINGS for pk, row in one.rows_for(examinations).items()}
