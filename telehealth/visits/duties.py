"""Booked visits, when one of their people leaves."""

from django.db.models import Q

from telehealth.accounts.departures import FROM_PATIENTS, FROM_THE_CLINIC, Duty, Ending, Way
from telehealth.accounts.models import User
from telehealth.core.times import day_and_time
from telehealth.visits import offers
from telehealth.visits.invitations import withdraw_invitation
from telehealth.visits.models import Offer, Visit
from telehealth.visits.scheduling import call_off, give_visit

_BOOKED = Q(status=Visit.Status.BOOKED)
_CANCEL = Ending("Cancel the visit, and email its people", call_off)


def _describe(visit: Visit) -> str:
    return f"{visit.patient} with {visit.cardiologist}, {day_and_time(visit.starts_at)}"


def _give_offer(actor: User, offer: Offer, _: User, successor: User) -> None:
    Offer.objects.filter(pk=offer.pk).update(cardiologist=successor)


DUTIES = (
    Duty(
        "Booked visits",
        "visits.Visit.cardiologist",
        FROM_PATIENTS,
        lambda person: person.visits_led.filter(_BOOKED),
        _describe,
        [_CANCEL],
        lambda actor, visit, _, successor: give_visit(actor, visit, successor),
        follows_the_team=True,
    ),
    Duty(
        "Their own visits",
        "visits.Visit.patient",
        FROM_THE_CLINIC,
        lambda person: person.visits.filter(_BOOKED),
        _describe,
        [_CANCEL],
    ),
    Duty(
        "Visits as a guest",
        "visits.Visit.guest",
        FROM_THE_CLINIC,
        lambda person: person.visits_as_guest.filter(_BOOKED),
        _describe,
        [Ending("The visit goes ahead, and may invite another guest", withdraw_invitation)],
    ),
    Duty(
        "Invitations to become a patient",
        "visits.Offer.cardiologist",
        (Way.HANDING_OVER, Way.SWITCHED_OFF),
        lambda person: offers.unexpired().filter(cardiologist=person),
        lambda offer: f"{offer.name}, {day_and_time(offer.starts_at)}",
        [Ending("Withdraw it: its link stops working", lambda _, offer: offer.delete())],
        _give_offer,
    ),
)

STAYS = {
    "visits.ChatMessage.author": "History.",
    "visits.Offer.guest": "It lapses in three days, and nothing is booked until it is accepted.",
    "visits.Offer.inviter": "History.",
    "visits.Seat.user": "The state of a connection.",
}
