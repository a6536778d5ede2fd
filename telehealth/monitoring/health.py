"""Whether the database, the broker, a worker and the scheduler are up."""

import contextlib

from django.contrib.auth.decorators import login_not_required
from django.core.cache import cache
from django.db import DatabaseError, connection
from django.http import HttpRequest, JsonResponse
from redis.exceptions import RedisError

_SILENCE_S = 15
_SELF_REPORTING = ("worker", "scheduler")


def note_alive(part: str) -> None:
    with contextlib.suppress(RedisError):
        cache.set(f"{part}-alive", True, _SILENCE_S)


def parts_up() -> dict[str, bool]:
    parts = dict.fromkeys(("database", "broker", *_SELF_REPORTING), False)
    with contextlib.suppress(DatabaseError), connection.cursor() as cursor:
        cursor.execute("SELECT 1")
        parts["database"] = True
    with contextlib.suppress(RedisError):
        parts |= {part: bool(cache.get(f"{part}-alive")) for part in _SELF_REPORTING}
        parts["broker"] = True
    return parts


@login_not_required
def healthz(request: HttpRequest) -> JsonResponse:
    parts = parts_up()
    response = JsonResponse(parts, status=200 if all(parts.values()) else 503)
    vars(response)["_has_been_logged"] = True  # or Django would log an error while a worker starts
    return response
