"""Telling a browser that its copy of a static file is still good, without troubling Django.

A page asks that of dozens of modules, and Django starts a thread for each request.
"""

from typing import Any

from whitenoise.middleware import WhiteNoiseMiddleware


class UnchangedFiles:
    def __init__(self, application: Any) -> None:
        self._application, self._files = application, WhiteNoiseMiddleware().files

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        file = self._files.get(scope["path"]) if scope["method"] == "GET" else None
        if not file or (b"if-none-match", file.etag.encode()) not in scope["headers"]:
            await self._application(scope, receive, send)
            return
        headers = [(k.encode(), v.encode()) for k, v in file.not_modified_response.headers]
        await send({"type": "http.response.start", "status": 304, "headers": headers})
        await send({"type": "http.response.body"})
