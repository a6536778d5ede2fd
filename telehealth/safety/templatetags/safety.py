"""What the safety net adds to other apps' pages."""

from django import template

from telehealth.accounts.models import User
from telehealth.audit.services import audit_each
from telehealth.safety import escalating, policy
from telehealth.safety.models import UrgentItem

register = template.Library()


@register.simple_tag
def open_items(user: User, **wanted: object) -> list[UrgentItem]:
    items = list(policy.open_items(user).filter(**wanted))
    others = (item.patient_id for item in items if item.patient_id != user.pk)
    audit_each("urgent.list", actor=user, patient_ids=others)
    return items


@register.simple_tag
def escalate_due() -> str:
    """For the pages that ask for news, so that items move up even with no scheduler or worker."""
    escalating.escalate_due()
    return ""
