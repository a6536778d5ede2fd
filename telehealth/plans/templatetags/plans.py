"""What plans add to other apps' pages."""

from datetime import date

from django import template
from django.db.models import Q

from telehealth.accounts.models import User
from telehealth.examinations.models import Examination
from telehealth.plans.courses import page_of_course
from telehealth.plans.due import DueList, due_lists
from telehealth.plans.models import DueVisit, KnownFindings, Plan

register = template.Library()


@register.filter
def live_plans(patient: User) -> list[Plan]:
    """Return the plans that have a round to come, or a request that is open."""
    is_open = Q(request__isnull=False, request__done_at=None, request__cancelled_at=None)
    return list(patient.plans.filter(Plan.RUNNING | is_open).select_related("request", "chaser"))


@register.filter
def visits_due(patient: User) -> list[DueVisit]:
    return list(patient.due_visits.filter(DueVisit.OPEN))


@register.filter
def next_due_on(patient: User) -> date | None:
    days = (plan.next_due_on for plan in patient.plans.filter(Plan.RUNNING))
    return min(filter(None, days), default=None)


@register.filter
def known_of(patient: User) -> KnownFindings | None:
    return KnownFindings.objects.filter(patient=patient).first()


@register.filter
def course_page(examination: Examination) -> str | None:
    return page_of_course(examination.pk)


@register.filter
def late_lists(user: User) -> list[tuple[DueList, str]]:
    """Return each list that holds something late, with its count."""
    return [(one, count) for one in due_lists(user) if one.is_late and (count := one.count)]
