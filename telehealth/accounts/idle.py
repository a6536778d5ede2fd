"""The idle time-out.

A session's row expires `SESSION_COOKIE_AGE` after its last activity, so pages, the API and sockets
all lose it at once. Activity is opening a page, changing something, touching a page (which
idle.js reports), or having a live visit or recording open. A script that only polls is none.
"""

from datetime import timedelta

from django.conf import settings
from django.contrib.sessions.backends.base import SessionBase
from django.contrib.sessions.models import Session
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods

from telehealth.core.middleware import View

_GRAIN = timedelta(seconds=30)  # spares a write on most requests


def keep_alive(session: SessionBase) -> None:
    """Move the expiry alone: saving the session could undo another request's change to it."""
    now = timezone.now()
    expiry = now + timedelta(seconds=settings.SESSION_COOKIE_AGE)
    due = Session.objects.filter(pk=session.session_key, expire_date__range=(now, expiry - _GRAIN))
    if due.exists():
        due.update(expire_date=expiry)


def note_activity(get_response: View) -> View:
    def respond(request: HttpRequest) -> HttpResponse:
        polling = request.method == "GET" and (
            request.headers.get("Sec-Fetch-Mode", "navigate") != "navigate"
            or request.path == reverse("idle")
        )
        if not polling and request.user.is_authenticated:
            keep_alive(request.session)
        return get_response(request)

    return respond


@require_http_methods(["GET", "POST"])
def time_left(request: HttpRequest) -> HttpResponse:
    """A GET only asks. A POST is activity, like any other."""
    session = Session.objects.filter(pk=request.session.session_key).first()
    left_s = (session.expire_date - timezone.now()).total_seconds() if session else 0
    return JsonResponse({"left_s": left_s})
