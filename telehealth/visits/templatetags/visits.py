from django import template
from django.db.models import F

from telehealth.accounts.models import User
from telehealth.visits import policy
from telehealth.visits.models import Seat, Visit
from telehealth.visits.scheduling import audit_visits

register = template.Library()


@register.simple_tag
def next_visits(user: User, count: int) -> list[Visit]:
    found = policy.listed_visits(user).filter(status=Visit.Status.BOOKED)
    shown = list(found.prefetch_related("seats")[:count])
    audit_visits(user, shown)
    return shown


@register.filter
def is_waiting(visit: Visit) -> bool:
    """Whether the patient is in the room or its waiting room now."""
    return any(seat.user_id == visit.patient_id and seat.is_present for seat in visit.seats.all())


@register.simple_tag
def waiting_visits(user: User, at: str) -> list[Visit]:
    """Those whose patient is in the room without the user, less the room at the path `at`."""
    seated = Seat.objects.filter(
        visit__cardiologist=user, visit__status=Visit.Status.BOOKED, user=F("visit__patient")
    )
    present = [seat.visit_id for seat in seated if seat.is_present]
    found = policy.enterable_visits(user).filter(pk__in=present).select_related("patient")
    waiting = [
        visit
        for visit in found.prefetch_related("seats")
        if at != f"{visit.get_absolute_url()}room/"
        and not all(seat.is_admitted and seat.is_present for seat in _pair(visit))
    ]
    audit_visits(user, waiting)
    return waiting


def _pair(visit: Visit) -> list[Seat]:
    """The patient's seat and the cardiologist's, which is empty if they have never come."""
    seats = {seat.user_id: seat for seat in visit.seats.all()}
    return [seats.get(pk) or Seat() for pk in (visit.patient_id, visit.cardiologist_id)]
