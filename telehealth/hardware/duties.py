"""Devices on loan, when their holder leaves."""

from django.db.models import QuerySet

from devices.models import Loan
from telehealth.accounts.departures import Duty, Ending, Way
from telehealth.accounts.models import User
from telehealth.core.times import day_and_time
from telehealth.hardware.services import lend, take_back


def _open_loans(person: User) -> QuerySet[Loan]:
    return person.loans.filter(returned_at=None).select_related("unit__model")


def _describe(loan: Loan) -> str:
    return f"{loan.unit}, lent {day_and_time(loan.lent_at)}"


def _take_back(actor: User, loan: Loan) -> None:
    take_back(actor=actor, unit=loan.unit)


def _give(actor: User, loan: Loan, _: User, successor: User) -> None:
    _take_back(actor, loan)
    lend(actor=actor, unit=loan.unit, holder=successor)


DUTIES = (
    Duty(
        "Devices on loan",
        "devices.Loan.holder",
        (Way.SWITCHED_OFF,),
        _open_loans,
        _describe,
        [Ending("They still have it: end its tokens"), Ending("It is back", _take_back)],
        _give,
    ),
    Duty(
        "Devices on loan",
        "devices.Loan.holder",
        (Way.ERASED,),
        _open_loans,
        _describe,
        [Ending("Get it back first: erasure ends its tokens, and forgets who has it")],
    ),
)

STAYS = {
    "devices.Calibration.made_by": "History.",
    "hardware.Kit.patient": "Part of the patient's record, which the care team reads.",
}
