"""Answering a request plainly while the database, Redis or the storage is out."""

import errno
import sys

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext_noop
from django.views import defaults
from redis.exceptions import RedisError

from signals.messages import as_message, public
from telehealth.core.disk import draw_on_reserve, is_full
from telehealth.core.middleware import View
from telehealth.languages.text import translated

DISK_FULL = gettext_noop(
    "The server's disk is full, so this was not saved. Tell your clinic, and try later."
)
_NOT_ANSWERING = public(
    "outage.not_answering",
    "The server's {part} is not answering. What was saved is safe. Try again shortly.",
)
LAST_SEEN: dict[str, str] = {}
"""What this process last read of the clinic's details, for the pages that have no database."""

_EMERGENCY_PATHS = (
    "/emergency/",
    "/urgent/",
    "/api/v1/urgent-items/",
    "/accounts/",
    "/account/idle/",
)
_EMERGENCY_FORMS = ("/symptoms/", "/requests/", "/messages/write/")


def spare_the_disk(get_response: View) -> View:
    """Keep a full disk's reserve for reporting and answering emergencies, and for logging in."""

    def respond(request: HttpRequest) -> HttpResponse:
        if is_full():
            if request.path.startswith(_EMERGENCY_PATHS + _EMERGENCY_FORMS) or request.path == "/":
                draw_on_reserve()
            elif request.method not in ("GET", "HEAD", "OPTIONS"):
                return refusal(request, 507, DISK_FULL, retry_s=60)
        return get_response(request)

    return respond


def refusal(request: HttpRequest, status: int, message: str, *, retry_s: int) -> HttpResponse:
    """JSON for the API and a page otherwise. It needs neither the database nor Redis."""
    headers = {"Retry-After": str(retry_s)}
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": translated(message)}, status=status, headers=headers)
    with translation.override(translation.get_language_from_request(request)):
        page = render_to_string("core/not_now.html", {"message": message})
    return HttpResponse(page, status=status, headers=headers)


def _explain(request: HttpRequest, error: BaseException | None) -> HttpResponse | None:
    if isinstance(error, OperationalError | InterfaceError):
        part = gettext_noop("database")
    elif isinstance(error, RedisError):
        part = gettext_noop("message broker")
    elif isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EIO):
        part = gettext_noop("file storage")
    else:
        return None
    if getattr(error, "errno", None) == errno.ENOSPC or is_full():
        return refusal(request, 507, DISK_FULL, retry_s=60)
    message = _NOT_ANSWERING.fill(part=as_message(part))
    return refusal(request, 503, message, retry_s=5)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's handler for every exception that a view or middleware lets through."""
    return _explain(request, sys.exception()) or defaults.server_error(request)
