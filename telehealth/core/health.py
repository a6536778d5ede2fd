"""Whether the database, the broker and a worker are up."""

import contextlib

from django.contrib.auth.decorators import login_not_required
from django.core.cache import cache
from django.db import DatabaseError, connection
from django.http import HttpRequest, JsonResponse
from redis.exceptions import RedisError

_WORKER_KEY = "worker-alive"
_WORKER_SILENCE_S = 15


def note_worker_alive() -> None:
    with contextlib.suppress(RedisError):
        cache.set(_WORKER_KEY, True, _WORKER_SILENCE_S)


def parts_up() -> dict[str, bool]:
    parts = {"database": False, "broker": False, "worker": False}
    with contextlib.suppress(DatabaseError), connection.cursor() as cursor:
        cursor.execute("SELECT 1")
        parts["database"] = True
    with contextlib.suppress(RedisError):
        parts["worker"] = bool(cache.get(_WORKER_KEY))
        parts["broker"] = True
    return parts


@login_not_required
def healthz(request: HttpRequest) -> JsonResponse:
    parts = parts_up()
    response = JsonResponse(parts, status=200 if all(parts.values()) else 503)
    vars(response)["_has_been_logged"] = True  # or Django would log an error while a worker starts
    return response
