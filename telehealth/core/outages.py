"""Answering a request plainly while the database, Redis or the storage is out."""

import errno
import shutil
import sys

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext_noop
from django.views import defaults
from redis.exceptions import RedisError

from signals.messages import as_message, public
from telehealth.languages.text import translated

DISK_FULL = gettext_noop(
    "The server's disk is full, so this was not saved. Tell your clinic, and try later."
)
_NOT_ANSWERING = public(
    "outage.not_answering",
    "The server's {part} is not answering. What was saved is safe. Try again shortly.",
)
_FULL_BELOW_BYTES = 1 << 20


def free_bytes() -> int:
    return shutil.disk_usage(settings.DATA_DIR).free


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
    if getattr(error, "errno", None) == errno.ENOSPC or free_bytes() < _FULL_BELOW_BYTES:
        return refusal(request, 507, DISK_FULL, retry_s=60)
    message = _NOT_ANSWERING.fill(part=as_message(part))
    return refusal(request, 503, message, retry_s=5)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's handler for every exception that a view or middleware lets through."""
    return _explain(request, sys.exception()) or defaults.server_error(request)
