"""What the desk adds to other apps' pages."""

from django import template

from telehealth.accounts.models import User
from telehealth.desk import policy
from telehealth.desk.models import SymptomReport
from telehealth.recordings.models import Recording

register = template.Library()


@register.filter
def unread_notifications(user: User) -> int | str:
    count = policy.notifications(user).filter(read_at=None).order_by()[:100].count()
    return count if count < 100 else "99+"


@register.filter
def symptoms_before(recording: Recording) -> SymptomReport | None:
    """The patient's last answers before the recording, if it was one that was asked for."""
    return SymptomReport.objects.filter(
        request__recording=recording, created_at__lte=recording.created_at
    ).first()
