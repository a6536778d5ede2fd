"""Who may arrange a visit, and who may be in its room."""

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import in_care_of, known_patients, opened_by_code
from telehealth.visits.models import Seat, Visit


def visits(user: User) -> QuerySet[Visit]:
    """The visits whose time and people the user may see. The office sees all, and enters none."""
    return Visit.objects.all() if user.is_office else enterable_visits(user)


def guest_visits(user: User) -> QuerySet[Visit]:
    """An invitation lasts while its visit is open. It is not a carer's to take up."""
    if user.carer:
        return Visit.objects.none()
    return Visit.objects.filter(opened_by_code(user), guest=user, status=Visit.Status.BOOKED)


def enterable_visits(user: User) -> QuerySet[Visit]:
    """The visits whose record the user may read and add to: never as a guest."""
    if user.is_cardiologist:
        return Visit.objects.filter(in_care_of(user), cardiologist=user)
    return Visit.objects.filter(opened_by_code(user), patient=user)


def guest_recordings(user: User) -> list[Q]:
    """Return a filter for each open visit: the exams begun while this guest was in its room."""
    seats = Seat.objects.filter(user=user, visit__in=guest_visits(user), is_admitted=True)
    return [Q(visit=seat.visit_id) & seat.made_during_stays() for seat in seats]


def witnessed_by(user: User, visit: Visit) -> Q:
    """Return a filter for a visit's chat or exams. A guest gets only those of their own stays."""
    if role_in(visit, user) != Role.GUEST:
        return Q()
    seat = visit.seats.filter(user=user).first()
    return seat.made_during_stays() if seat else Q(pk__in=[])


def listed_visits(user: User) -> QuerySet[Visit]:
    """The visits whose time and people the user may see, with those they are a guest at."""
    own = visits(user)
    invited = list(guest_visits(user).values_list("pk", flat=True))
    found = own | Visit.objects.filter(pk__in=invited) if invited else own
    return found.select_related("patient__kit", "cardiologist", "guest")


def get_visit(user: User, pk: object) -> Visit:
    return get_object_or_404(listed_visits(user), pk=pk)


def get_room(user: User, pk: object) -> Visit:
    """A visit that the user is one of the people of. The office never is."""
    return get_object_or_404(Visit.objects.none() if user.is_office else listed_visits(user), pk=pk)


def role_in(visit: Visit, user: User) -> Role:
    """A colleague is a guest here, whatever their account is. An assistant counts as an admin."""
    if user.is_office:
        return Role.ADMIN
    if user.pk == visit.cardiologist_id:
        return Role.CARDIOLOGIST
    return Role.PATIENT if user.pk == visit.patient_id else Role.GUEST


def require_role(visit: Visit, user: User, *roles: Role) -> None:
    if role_in(visit, user) not in roles:
        raise PermissionDenied(f"Only the visit's {' or '.join(roles)} can do this.")


def bookable_cardiologists(user: User) -> QuerySet[User]:
    active = User.objects.filter(role=Role.CARDIOLOGIST, is_active=True)
    return active if user.is_office else active.filter(pk=user.pk)


def bookable_patients(user: User) -> QuerySet[User]:
    return known_patients(user).filter(is_active=True, ending="")
