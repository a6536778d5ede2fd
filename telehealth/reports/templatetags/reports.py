"""What reports add to other apps' pages."""

from django import template
from django.db.models import QuerySet

from telehealth.accounts.models import User
from telehealth.audit.services import audit_each
from telehealth.reports import policy
from telehealth.reports.models import Referrer, Report

register = template.Library()

_MOST_UNSENT = 20


@register.simple_tag
def reports_for(user: User, most: int | None = None, **wanted: object) -> list[Report]:
    return _listed(user, policy.reports(user).filter(**wanted), most)


@register.simple_tag
def letters_to_send(user: User) -> list[Report]:
    """Return the oldest, of the whole care team, so that none is lost when its author leaves."""
    unsent = policy.reports(user).filter(to_send_since__isnull=False)
    return _listed(user, unsent.order_by("to_send_since"), _MOST_UNSENT)


@register.filter
def referrer(patient: User) -> Referrer:
    return Referrer.of(patient)


def _listed(user: User, found: QuerySet[Report], most: int | None) -> list[Report]:
    shown = list(found.select_related("author", "patient").defer("content")[:most])
    others = (report.patient_id for report in shown if report.patient_id != user.pk)
    audit_each("report.list", actor=user, patient_ids=others)
    return shown
