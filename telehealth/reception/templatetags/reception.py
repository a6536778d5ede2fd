"""What this app adds to other apps' pages."""

from dataclasses import dataclass

from django import template
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone

from telehealth.accounts.auditing import audit_people
from telehealth.accounts.carers import due_for_review
from telehealth.accounts.models import Call, Carership, PrintedCode, Role, User
from telehealth.accounts.policy import carerships_in_force, known_patients
from telehealth.desk.models import ClinicalSummary, ExamRequest
from telehealth.desk.policy import exam_requests
from telehealth.reception.calls import waiting_calls
from telehealth.visits.models import Visit
from telehealth.visits.policy import visits

register = template.Library()

_MOST_LISTED = 50


@dataclass(frozen=True)
class CaredFor:
    carership: Carership
    unread: int
    is_urgent: bool


@register.filter
def is_carer(user: User) -> bool:
    return carerships_in_force().filter(carer=user).exists()


@register.simple_tag
def cared_for(user: User) -> list[CaredFor]:
    held = carerships_in_force().filter(carer=user).select_related("patient")
    audit_people(user, (one.patient for one in held))
    return [
        CaredFor(
            one,
            one.patient.notifications.filter(read_at=None).count(),
            one.patient.urgent_items.filter(closed_at=None).exclude(cause="note").exists(),
        )
        for one in sorted(held, key=lambda one: one.patient.folded_name)
    ]


@register.filter
def carers_of(patient: User) -> QuerySet[Carership]:
    return carerships_in_force().filter(patient=patient).select_related("carer")


@register.simple_tag
def calls_to_make(user: User) -> list[Call]:
    calls = list(waiting_calls(user).select_related("patient")[:_MOST_LISTED])
    audit_people(user, (call.patient for call in calls))
    return calls


@register.simple_tag
def parents_to_review(user: User) -> list[Carership]:
    due = due_for_review().filter(patient__in=known_patients(user)).select_related("patient")
    found = list(due[:_MOST_LISTED])
    audit_people(user, (one.patient for one in found))
    return found


@register.filter
def must_cover_the_desk(user: User) -> bool:
    """Say whether there is an assistant's work for this user, and no assistant to do it."""
    if User.objects.filter(role=Role.ASSISTANT, is_active=True).exists():
        return False
    parents = due_for_review().filter(patient__in=known_patients(user))
    return waiting_calls(user).exists() or parents.exists()


@register.simple_tag
def open_requests(user: User, patient: User) -> QuerySet[ExamRequest]:
    asked = exam_requests(user).filter(ExamRequest.OPEN, patient=patient)
    return asked.select_related("cardiologist").annotate(code_printed_at=_code_printed_at())


@register.simple_tag
def booked_visits(user: User, patient: User) -> QuerySet[Visit]:
    booked = visits(user).filter(patient=patient, status=Visit.Status.BOOKED)
    return booked.annotate(code_printed_at=_code_printed_at())


def _code_printed_at() -> Subquery:
    valid = PrintedCode.objects.filter(opens=OuterRef("pk"), expires_at__gt=timezone.now())
    return Subquery(valid.values("created_at")[:1])


@register.simple_tag
def summaries_left_behind(user: User, patient: User) -> list[ClinicalSummary]:
    """Return the summaries of records merged into this one, until its own is next saved."""
    own = ClinicalSummary.objects.filter(patient=patient).values("updated_at")
    left = ClinicalSummary.objects.filter(
        patient__merged_into=patient, patient__merge__created_at__gt=Subquery(own)
    )
    return list(left) if user.is_cardiologist else []
