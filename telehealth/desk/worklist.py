"""The order of a cardiologist's recordings: flagged and unread, then unread, then read."""

from dataclasses import dataclass
from functools import cached_property
from uuid import UUID

from django.db.models import QuerySet

from telehealth.accounts.models import User
from telehealth.core.pagination import KeysFirst
from telehealth.core.text import matching_people
from telehealth.exams.registry import (
    non_clinical_names,
)
from telehealth.recordings import policy
from telehealth.recordings.models import Analysis, Recording

_FLAGGED = Analysis.objects.filter(is_flagged=True)


@dataclass(frozen=True)
class Worklist:
    """Rows for `uncounted_page_of`, newest first within each group.

    Each group is its own query. One ordering over all three would have to look up the analysis of
    every recording before it could show the first.
    """

    found: QuerySet[Recording]

    @classmethod
    def of(cls, user: User, *, search: str = "", kind: str = "") -> "Worklist":
        found = policy.recordings(user).exclude(kind__in=non_clinical_names())
        if search:
            found = found.filter(patient__in=User.objects.filter(matching_people(search)))
        return cls(found.filter(kind=kind) if kind else found)

    @property
    def flagged(self) -> int:
        return len(self._flagged_keys)

    @cached_property
    def unread(self) -> int:
        return self._unread.count()

    def __getitem__(self, span: slice) -> list[Recording]:
        keys = self._flagged_keys[span]
        plain = self._unread.exclude(analysis__in=_FLAGGED)
        read = self.found.exclude(reviewed_at=None)
        for group, first, end in (
            (plain, self.flagged, self.unread),
            (read, self.unread, span.stop),
        ):
            start, stop = max(span.start, first), min(span.stop, end)
            if start < stop:
                keys += group.values_list("pk", flat=True)[start - first : stop - first]
        return KeysFirst(self.found, ("patient", "analysis")).rows(keys)

    @property
    def _unread(self) -> QuerySet[Recording]:
        return self.found.filter(reviewed_at=None)

    @cached_property
    def _flagged_keys(self) -> list[UUID]:
        return list(self._unread.filter(analysis__in=_FLAGGED).values_list("pk", flat=True))
