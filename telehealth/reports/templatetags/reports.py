"""What reports add to other apps' pages."""

from django import template
from django.db.models import QuerySet

from telehealth.accounts.models import User
from telehealth.reports import policy
from telehealth.reports.models import Report

register = template.Library()


@register.simple_tag
def reports_for(user: User, **wanted: object) -> QuerySet[Report]:
    found = policy.reports(user).filter(**wanted)
    return found.select_related("author", "patient").defer("content")
