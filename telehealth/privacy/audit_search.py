"""Finding audit events."""

import uuid
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.accounts.searching import matching_people
from telehealth.audit.models import AuditEvent

PER_PAGE = 50


def _day_field(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}))


class SearchForm(forms.Form):
    actor = forms.CharField(label="Who", required=False, max_length=150)
    patient = forms.CharField(label="Whose record", required=False, max_length=150)
    action = forms.CharField(label="Action or object id", required=False, max_length=64)
    since = _day_field("From")
    until = _day_field("To")

    def clean(self) -> dict[str, Any]:
        for name in ("since", "until"):
            if (day := self.cleaned_data.get(name)) and not 2000 <= day.year < 3000:
                self.add_error(name, "Give the year in full, such as 2026.")
        return self.cleaned_data

    def events(self) -> QuerySet[AuditEvent]:
        if not self.is_valid():
            return AuditEvent.objects.none()
        wanted, found = self.cleaned_data, AuditEvent.objects.all()
        for role in ("actor", "patient"):
            if wanted[role]:
                found = found.filter(**{f"{role}__in": _people(wanted[role])})
        if action := wanted["action"]:
            found = found.filter(Q(action__contains=action.lower()) | Q(object_id=action))
        if wanted["since"]:
            found = found.filter(at__gte=_moment(wanted["since"], time.min))
        if wanted["until"]:
            found = found.filter(at__lte=_moment(wanted["until"], time.max))
        return found


@dataclass(frozen=True)
class KeysetPage:
    """A page of events, found by the id that ends the one before: the log is too long to count."""

    events: list[AuditEvent]
    next_before: int | None


def stretch(events: QuerySet[AuditEvent], before: str) -> KeysetPage:
    if before.isdecimal() and len(before) < 19:
        events = events.filter(pk__lt=int(before))
    found = list(events.order_by("-id").prefetch_related("actor", "patient")[: PER_PAGE + 1])
    return KeysetPage(found[:PER_PAGE], found[PER_PAGE - 1].pk if len(found) > PER_PAGE else None)


def _people(search: str) -> Any:
    """By name or address; or by id, which is all that is left of someone who was erased."""
    try:
        return [uuid.UUID(search)]
    except ValueError:
        return User.objects.filter(matching_people(search))


def _moment(day: date, clock: time) -> datetime:
    return datetime.combine(day, clock, timezone.get_current_timezone())
