"""Whether the database, the broker and each background part are up."""

import contextlib

from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError, connection
from django.http import HttpRequest, JsonResponse

from telehealth.monitoring.roll_call import BATCH_QUEUE, LIVE_QUEUE, PARTS, reported_alive


def parts_up() -> dict[str, bool]:
    alive = reported_alive()
    parts = {"database": False, "broker": alive is not None}
    parts |= {part: part in (alive or ()) for part in PARTS}
    parts["worker"] = parts[LIVE_QUEUE] and parts[BATCH_QUEUE]
    with contextlib.suppress(DatabaseError), connection.cursor() as cursor:
        cursor.execute("SELECT 1")
        parts["database"] = True
    return parts


@login_not_required
def healthz(request: HttpRequest) -> JsonResponse:
    parts = parts_up()
    response = JsonResponse(parts, status=200 if all(parts.values()) else 503)
    vars(response)["_has_been_logged"] = True  # or Django would log an error while a worker starts
    return response
