"""What reports add to other apps' pages."""

from django import template

from telehealth.accounts.models import User
from telehealth.audit.services import audit_each
from telehealth.reports import policy
from telehealth.reports.models import Report

register = template.Library()


@register.simple_tag
def reports_for(user: User, most: int | None = None, **wanted: object) -> list[Report]:
    found = policy.reports(user).filter(**wanted).select_related("author", "patient")
    shown = list(found.defer("content")[:most])
    others = (report.patient_id for report in shown if report.patient_id != user.pk)
    audit_each("report.list", actor=user, patient_ids=others)
    return shown
