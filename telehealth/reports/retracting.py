"""What an addendum says when a recording leaves the record, or comes back."""

from dataclasses import asdict, dataclass
from datetime import datetime, tzinfo
from typing import Self

from django.db.models import Q, QuerySet
from django.utils import dateformat
from django.utils.translation import gettext as _

from telehealth.languages.text import translated
from telehealth.recordings.models import Recording, place_in_words
from telehealth.reports.models import Addendum, Report


@dataclass(frozen=True)
class Retraction:
    """What an addendum says of one recording, kept so that it can be said in any language."""

    recording: str
    label: str
    place: list[str]
    made_at: str
    is_undone: bool

    @classmethod
    def of(cls, recording: Recording) -> Self:
        kind, is_undone = recording.exam_kind, not recording.in_error_at
        place, made_at = list(kind.place(recording.options)), recording.recorded_at.isoformat()
        return cls(str(recording.pk), kind.label, place, made_at, is_undone)

    @classmethod
    def within(cls, addendum: Addendum) -> Self | None:
        return cls(**addendum.retraction) if addendum.retraction else None

    def to_dict(self) -> dict[str, object]:
        return asdict(self)

    def words(self, zone: tzinfo) -> str:
        made_at = datetime.fromisoformat(self.made_at).astimezone(zone)
        named = {
            "title": ": ".join(filter(None, (translated(self.label), place_in_words(self.place)))),
            "when": dateformat.format(made_at, _("j F Y, H:i T")),
            "id": self.recording[:8],
        }
        if self.is_undone:
            said = _(
                "The recording “%(title)s” of %(when)s (%(id)s) was not in error after all. "
                "What this report says of it stands."
            )
        else:
            said = _(
                "The recording “%(title)s” of %(when)s (%(id)s) was entered in error. "
                "Do not rely on what this report says of it."
            )
        return said % named


def resting_on(recording: Recording) -> QuerySet[Report]:
    """Return the signed reports that include it, heard it live, or compare with its examination."""
    rests = Q(pk__in=recording.reports.values("pk"))
    if pk := recording.examination_id:
        heard_live = Q(examination=pk, content__verdicts__0__heard_live=True)
        compared = Q(content__letter__for_referrer__earlier__examination=str(pk))
        rests |= (heard_live | compared) & Q(signed_at__gte=recording.created_at)
    theirs = Report.objects.filter(patient__in=recording.patient.record_ids)
    return theirs.filter(rests).exclude(signed_at=None)


def retracted(report: Report) -> set[str]:
    """Return the ids of the recordings that a report's addenda have retracted, and not restored."""
    said = filter(None, map(Retraction.within, report.addenda.all()))
    return {pk for pk, one in {one.recording: one for one in said}.items() if not one.is_undone}


def is_withdrawn(report: Report) -> bool:
    """Say whether every recording that a signed report rests on has been retracted."""
    if included := {exam["recording"] for exam in (report.content or {}).get("exams", ())}:
        return included <= retracted(report)
    return bool(report.examination and report.examination.is_void)  # it was heard live
