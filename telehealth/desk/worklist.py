"""The order of a cardiologist's recordings: flagged and unread, then unread, then read."""

from dataclasses import dataclass
from functools import cached_property

from django.db.models import Count, Q, QuerySet

from telehealth import policy
from telehealth.accounts.models import User
from telehealth.core.text import matching_people
from telehealth.recordings.models import Recording


@dataclass(frozen=True)
class Worklist:
    """A sequence for a `Paginator`, newest first within each group.

    Each group is its own query. One ordering over all three would have to look up the analysis of
    every recording before it could show the first.
    """

    found: QuerySet[Recording]

    @classmethod
    def of(cls, user: User, *, search: str = "", kind: str = "") -> "Worklist":
        found = policy.recordings(user).exclude(kind=Recording.Kind.FIT)
        if search:
            found = found.filter(patient__in=User.objects.filter(matching_people(search)))
        return cls(found.filter(kind=kind) if kind else found)

    @cached_property
    def flagged(self) -> int:
        return self._groups[0].count()

    @property
    def unread(self) -> int:
        return self._counts["unread"]

    def __len__(self) -> int:
        return self._counts["all"]

    def __getitem__(self, span: slice) -> list[Recording]:
        sizes = (self.flagged, self.unread - self.flagged, len(self) - self.unread)
        start, stop = span.start, span.stop
        ids = []
        for group, size in zip(self._groups, sizes, strict=True):
            if max(start, 0) < min(stop, size):
                ids += group.values_list("pk", flat=True)[max(start, 0) : min(stop, size)]
            start, stop = start - size, stop - size
        rows = Recording.objects.select_related("patient", "analysis").in_bulk(ids)
        return [rows[pk] for pk in ids if pk in rows]

    @cached_property
    def _counts(self) -> dict[str, int]:
        return self.found.aggregate(
            all=Count("*"), unread=Count("kind", filter=Q(reviewed_at=None))
        )

    @property
    def _groups(self) -> list[QuerySet[Recording]]:
        unread = self.found.filter(reviewed_at=None)
        return [
            unread.filter(analysis__is_flagged=True),
            unread.exclude(analysis__is_flagged=True),
            self.found.exclude(reviewed_at=None),
        ]
