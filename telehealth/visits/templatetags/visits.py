from django import template

from telehealth.accounts.models import User
from telehealth.visits import policy
from telehealth.visits.models import Visit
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
