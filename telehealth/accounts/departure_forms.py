"""The page that lists what people hold before they leave, and asks where each thing goes."""

from collections.abc import Sequence
from hashlib import sha256
from itertools import groupby
from typing import Any

from django import forms

from telehealth.accounts.departures import Departure, Fate, Held, held_by
from telehealth.accounts.models import Role, User

_MOST_ASKED_SINGLY = 60
"""Of one duty. The rest share one answer, which keeps the form under Django's limit of fields."""


class DepartureForm(forms.Form):
    """`takers` are offered first: the named successor, or those who join the care team."""

    def __init__(
        self, data: Any, *, departures: Sequence[Departure], takers: Sequence[User] = ()
    ) -> None:
        super().__init__(data)
        self.held = [held for departure in departures for held in held_by(departure)]
        leavers = [departure.person.pk for departure in departures]
        staying = User.objects.filter(role=Role.CARDIOLOGIST, is_active=True)
        self._colleagues = {str(one.pk): one for one in staying.exclude(pk__in=leavers)}
        self._field_of: dict[str, str] = {}
        self.groups = []
        for duty, each in groupby(self.held, lambda held: held.duty):
            rows = list(each)
            is_asked = duty.is_asked and bool(duty.give or duty.endings[1:])
            singly = rows[:_MOST_ASKED_SINGLY] if is_asked else []
            rest = rows[len(singly) :]
            fields = [self._ask([held], held.description, takers) for held in singly]
            if is_asked and rest:
                fields.append(self._ask(rest, f"The other {len(rest)}, listed below", takers))
            self.groups.append((duty, fields, rest))

    def _ask(self, rows: Sequence[Held], label: str, takers: Sequence[User]) -> forms.BoundField:
        first, duty = rows[0], rows[0].duty
        choices = [(str(at), ending.label) for at, ending in enumerate(duty.endings)]
        if duty.give:
            choices[:0] = [(pk, f"Give to {one.name}") for pk, one in self._colleagues.items()]
        likely = [*takers, first.colleague() if len(rows) == 1 else None] if duty.give else []
        staying = (str(one.pk) for one in likely if one and str(one.pk) in self._colleagues)
        self.fields[first.name] = forms.ChoiceField(
            label=label,
            label_suffix="",
            choices=[("", "Choose…"), *choices],
            initial=next(staying, "" if duty.follows_the_team or duty.endings[1:] else "0"),
        )
        self._field_of |= dict.fromkeys((held.name for held in rows), first.name)
        return self[first.name]

    @property
    def patients(self) -> set[User]:
        """The patients whom the page names."""
        return {held.row.patient for held in self.held if hasattr(held.row, "patient")}

    @property
    def listed(self) -> str:
        """A digest of what the page lists, so that nothing newer is settled unseen."""
        return sha256(" ".join(sorted(held.name for held in self.held)).encode()).hexdigest()

    def clean(self) -> None:
        if self.data.get("listed") != self.listed:
            raise forms.ValidationError("This list has changed since you opened it. Look again.")

    def fates(self) -> dict[str, Fate]:
        chosen = [
            (held, self.cleaned_data[self._field_of[held.name]])
            for held in self.held
            if held.name in self._field_of
        ]
        return {
            held.name: self._colleagues.get(choice) or held.duty.endings[int(choice)]
            for held, choice in chosen
        }

    def refuse(self, error: forms.ValidationError) -> None:
        """Put a service's refusal beside the thing that it is about."""
        self.add_error(None, "Nothing has been changed.")
        for name, problems in error.update_error_dict({}).items():
            self.add_error(self._field_of.get(name), forms.ValidationError(problems))
