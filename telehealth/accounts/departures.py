"""What a person holds when they leave, and where each thing goes.

An app's `duties.py` lists its `DUTIES`, and in `STAYS` each of its other keys to a person, with
why those rows need nobody. A test fails on a key that is in neither.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from telehealth.accounts import hooks
from telehealth.accounts.models import User
from telehealth.installed import modules_of_apps

_MOST_GIVEN_SINGLY = 25


class Way(StrEnum):
    OFF_THE_TEAM = "off_the_team"
    HANDING_OVER = "handing_over"
    SWITCHED_OFF = "switched_off"
    ERASED = "erased"


FROM_PATIENTS = (Way.OFF_THE_TEAM, Way.HANDING_OVER, Way.SWITCHED_OFF)
FROM_THE_CLINIC = (Way.SWITCHED_OFF, Way.ERASED)


@dataclass(frozen=True)
class Departure:
    person: User
    way: Way
    patient: User | None = None
    """The patient whose care team they leave, when that is all that they leave."""


@dataclass(frozen=True)
class Ending:
    """What can become of a row that nobody takes over. With no `act`, it is left as it is."""

    label: str
    act: Callable[[Any, Any], object] | None = None
    """Called with the actor and the row."""


@dataclass(frozen=True)
class Duty:
    """One kind of thing that a person can hold."""

    title: str
    key: str
    """The key to the person, as `app.Model.field`."""
    ways: Collection[Way]
    rows: Callable[[User], QuerySet[Any]]
    describe: Callable[[Any], str]
    endings: Sequence[Ending]
    """The first is what happens when nobody is asked, and no colleague can take the row."""
    give: Callable[[Any, Any, User, User], object] | None = None
    """Called with the actor, the row, the leaver and the successor. It may refuse."""
    follows_the_team: bool = False
    """Whether a row goes, unasked, to a colleague on its patient's care team."""
    is_asked: bool = True
    rank: int = 0
    """The lowest is settled first."""
    give_many: Callable[[Any, Any, User, User], object] | None = None
    """Called in place of `give` with all of a successor's rows, if the person holds many."""


Fate = User | Ending


@dataclass(frozen=True)
class Held:
    departure: Departure
    duty: Duty
    row: Any

    @property
    def name(self) -> str:
        return f"{self.duty.key}.{self.departure.person.pk}.{self.row.pk}"

    @property
    def description(self) -> str:
        return self.duty.describe(self.row)

    def colleague(self) -> User | None:
        """Return whoever joined the patient's care team last, if the row can go to them."""
        if not self.duty.follows_the_team:
            return None
        cares = self.row.patient.care_received.filter(cardiologist__is_active=True)
        care = cares.exclude(cardiologist=self.departure.person).order_by("pk").last()
        return care.cardiologist if care else None


def duties() -> list[Duty]:
    found = [duty for app in modules_of_apps("duties") for duty in getattr(app, "DUTIES", ())]
    return sorted(found, key=lambda duty: duty.rank)


def held_by(departure: Departure) -> list[Held]:
    return [held for duty in duties() for held in _held(departure, duty)]


@transaction.atomic
def settle(actor: User | None, departure: Departure, fates: Mapping[str, Fate] = {}) -> None:
    """Give each thing its fate, by its name, and tell each successor once.

    A fate that is refused raises `ValidationError` under that name, and nothing is changed.
    """
    successors = set()
    for duty in duties():
        rows, together = _held(departure, duty), defaultdict(list)
        for held in rows:
            fate = fates.get(held.name) or held.colleague() or duty.endings[0]
            try:
                if isinstance(fate, User) and duty.give_many and len(rows) > _MOST_GIVEN_SINGLY:
                    together[fate].append(held.row)
                elif isinstance(fate, User) or fate.act:
                    _meet(actor, held, fate)
            except ValidationError as error:
                if held.name in fates:
                    raise ValidationError({held.name: error.messages}) from None
                _meet(actor, held, fate := duty.endings[0])
            if isinstance(fate, User) and duty.is_asked:
                successors.add(fate)
        for successor, given in together.items():
            assert duty.give_many is not None
            duty.give_many(actor, given, departure.person, successor)
    for successor in successors:
        hooks.handed_over.send(User, actor=actor, person=departure.person, successor=successor)


def _held(departure: Departure, duty: Duty) -> list[Held]:
    if departure.way not in duty.ways:
        return []
    rows = duty.rows(departure.person)
    if departure.patient:
        rows = rows.filter(patient=departure.patient)
    return [Held(departure, duty, row) for row in rows]


@transaction.atomic
def _meet(actor: User | None, held: Held, fate: Fate) -> None:
    if isinstance(fate, User):
        assert held.duty.give is not None
        held.duty.give(actor, held.row, held.departure.person, fate)
    elif fate.act:
        fate.act(actor, held.row)
