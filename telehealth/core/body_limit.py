"""Refusing an oversized request before Django spools all of it to disk."""

import errno
import json
from typing import Any

from signals.decode import MAX_BYTES
from telehealth.core.outages import DISK_FULL

_LIMIT_BYTES = MAX_BYTES + (1 << 20)  # a recording, and the form around it
_TOO_LARGE = f"The file is larger than the limit of {MAX_BYTES >> 20} MB. Send a shorter one."


class _TooLargeError(Exception):
    pass


class BodyLimit:
    def __init__(self, app: Any, limit_bytes: int = _LIMIT_BYTES) -> None:
        self._app, self._limit_bytes = app, limit_bytes

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        received = 0

        async def counted() -> Any:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._limit_bytes:
                raise _TooLargeError
            return message

        try:
            if int(dict(scope["headers"]).get(b"content-length", 0)) > self._limit_bytes:
                raise _TooLargeError
            await self._app(scope, counted, send)
        except _TooLargeError:
            await _refuse(send, 413, _TOO_LARGE)
        except OSError as error:  # Django spools a body before any middleware runs
            if error.errno != errno.ENOSPC:
                raise
            await _refuse(send, 507, DISK_FULL)


async def _refuse(send: Any, status: int, message: str) -> None:
    headers = [(b"content-type", b"application/json"), (b"connection", b"close")]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": json.dumps({"detail": message}).encode()})
