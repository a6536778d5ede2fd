"""One allowance of requests a minute for each person, or for each address before login."""

import contextlib
import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_noop
from rest_framework.throttling import BaseThrottle

from telehealth.core.outages import refusal


def is_within_allowance(who: object) -> bool:
    """Count one request, and return whether it is allowed."""
    key = f"requests:{who}:{int(time.time() // 60)}"
    with contextlib.suppress(ValueError):  # the count has just expired
        return cache.add(key, 1, 120) or cache.incr(key) <= settings.REQUESTS_PER_MINUTE
    return True


def _is_allowed(request: Any) -> bool:
    return is_within_allowance(request.user.pk or request.META.get("REMOTE_ADDR"))


def _wait_s() -> int:
    return 60 - int(time.time() % 60)


class ApiThrottle(BaseThrottle):
    def allow_request(self, request: Any, view: Any) -> bool:
        return _is_allowed(request)

    def wait(self) -> float:
        return _wait_s()


def throttle_pages(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    def respond(request: HttpRequest) -> HttpResponse:
        # The API counts for itself, once it knows whose token it was given.
        if request.path.startswith(("/api/", "/healthz", "/emergency/")) or _is_allowed(request):
            return get_response(request)
        message = gettext_noop("There were too many requests. Wait a minute, and try again.")
        return refusal(request, 429, message, retry_s=_wait_s())

    return respond
