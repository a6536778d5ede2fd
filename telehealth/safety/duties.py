"""Shifts and urgent items, when someone leaves."""

from django.db.models import Q
from django.utils import timezone

from telehealth.accounts.departures import FROM_PATIENTS, Duty, Ending, Way
from telehealth.accounts.models import User
from telehealth.core.times import day_and_time
from telehealth.safety.models import Shift, UrgentItem
from telehealth.safety.rota import add_shift, remove_shift


def _describe_shift(shift: Shift) -> str:
    end = f"to {day_and_time(shift.ends_at)}" if shift.ends_at else "with no end"
    return f"From {day_and_time(shift.starts_at)}, {end}"


def _describe_item(item: UrgentItem) -> str:
    return f"{item.patient}, raised {day_and_time(item.created_at)}"


def _remove(actor: User, shift: Shift) -> None:
    remove_shift(actor=actor, shift=shift)


def _give(actor: User, shift: Shift, _: User, successor: User) -> None:
    add_shift(actor=actor, cardiologist=successor, starts_at=shift.starts_at, ends_at=shift.ends_at)
    _remove(actor, shift)


def _own_items(way: Way, fate: str) -> Duty:
    return Duty(
        "Open urgent items about them",
        "safety.UrgentItem.patient",
        (way,),
        lambda person: person.urgent_items.filter(closed_at=None),
        _describe_item,
        [Ending(fate)],
    )


DUTIES = (
    Duty(
        "Shifts on call",
        "safety.Shift.cardiologist",
        (Way.SWITCHED_OFF,),
        lambda person: person.shifts.filter(Q(ends_at=None) | Q(ends_at__gt=timezone.now())),
        _describe_shift,
        [Ending("Remove the shift: nobody covers it", _remove)],
        _give,
        rank=-1,  # so that an urgent item which starts again finds whoever is now on call
    ),
    # `receivers.py` moves these, once the owner has gone.
    Duty(
        "Open urgent items",
        "safety.UrgentItem.owner",
        FROM_PATIENTS,
        lambda person: UrgentItem.objects.filter(owner=person, closed_at=None),
        _describe_item,
        [Ending("Each starts again at once: the care team is told, then whoever is on call")],
    ),
    _own_items(Way.SWITCHED_OFF, "Each stays open until a cardiologist closes it"),
    _own_items(Way.ERASED, "Each is deleted, and nobody follows it up. Have it closed first"),
)

STAYS = {"safety.Alert.recipient": "An item moves up until somebody acknowledges it."}
