"""A person's notifications, and the announcements that head staff pages."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from telehealth.accounts.models import STAFF
from telehealth.accounts.policy import actor
from telehealth.audit.services import audit_each
from telehealth.core.pagination import uncounted_page_of
from telehealth.desk import policy as desk_policy


def announcements(request: HttpRequest) -> HttpResponse:
    """What heads every staff page, as a piece of one. `at` is that page's path."""
    actor(request, *STAFF)
    return render(request, "desk/announcements.html", {"at": request.GET.get("at", "")})


def notifications(request: HttpRequest) -> HttpResponse:
    """Those on the page count as read once it has been shown."""
    user = actor(request)
    page = uncounted_page_of(
        request, desk_policy.notifications(user).select_related("patient", "sender", "about")
    )
    named = (one.patient_id for one in page if one.patient_id and one.patient_id != user.pk)
    audit_each("record.list", actor=user, patient_ids=named)
    new = [notification.pk for notification in page if not notification.read_at]
    user.notifications.filter(pk__in=new).update(read_at=timezone.now())
    return render(request, "desk/notifications.html", {"page": page})
