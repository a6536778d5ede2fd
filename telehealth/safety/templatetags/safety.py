"""What the safety net adds to other apps' pages."""

from datetime import timedelta

from django import template
from django.db.models import Q, QuerySet
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.audit.services import audit_each
from telehealth.core.disk import draw_on_reserve
from telehealth.recordings.models import Recording
from telehealth.safety import escalating, policy
from telehealth.safety.models import UrgentItem

register = template.Library()

_STILL_NEWS = timedelta(days=1)


@register.simple_tag
def open_items(user: User, **wanted: object) -> list[UrgentItem]:
    return _audited(user, policy.open_items(user).filter(**wanted))


@register.simple_tag
def unanswered_items(user: User) -> list[UrgentItem]:
    waiting = Q(acknowledged_at=None) | Q(is_overdue=True)
    return _audited(user, policy.open_items(user).filter(waiting))


@register.simple_tag
def latest_emergency(patient: User) -> UrgentItem | None:
    """The item for the patient's last emergency report, until a day after it is closed."""
    is_news = Q(closed_at=None) | Q(closed_at__gt=timezone.now() - _STILL_NEWS)
    return policy.urgent_items(patient).filter(is_news, cause=UrgentItem.Cause.SYMPTOMS).last()


def _audited(user: User, found: QuerySet[UrgentItem]) -> list[UrgentItem]:
    items = list(found)
    if others := [item.patient_id for item in items if item.patient_id != user.pk]:
        draw_on_reserve()
        audit_each("urgent.list", actor=user, patient_ids=others)
    return items


@register.simple_tag
def escalate_due() -> str:
    """For the pages that ask for news, so that items move up even with no courier."""
    escalating.escalate_due()
    return ""


@register.filter
def urgent_item_of(recording: Recording) -> UrgentItem | None:
    """Return the newest item that this recording's examination raised."""
    raised = UrgentItem.objects.filter(
        recording__examination=recording.examination_id, patient=recording.patient_id
    )
    return raised.exclude(recording=None).order_by("-created_at").first()
