"""Serving a stored file in ranges, without holding it in memory."""

import asyncio
import contextlib
import re
from collections.abc import AsyncIterator
from typing import IO, Any

from django.db.models.fields.files import FieldFile
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.http import content_disposition_header

from telehealth.storage.folder import BLOCK_BYTES


def file_response(
    request: HttpRequest, file: FieldFile, *, content_type: str, download_as: str = ""
) -> HttpResponseBase:
    """Audio elements can seek only if Range requests are answered."""
    if not file.name or not file.storage.exists(file.name):
        raise Http404("There is no such file.")
    size = file.size
    start, end = 0, size
    asked = re.fullmatch(r"bytes=(\d{0,18})-(\d{0,18})", request.headers.get("Range", ""))
    partial = bool(asked and any(asked.groups()))
    if asked and partial:
        first, last = asked.groups()
        start = int(first) if first else max(0, size - int(last))
        end = min(size, int(last) + 1) if first and last else size
        if start >= end:
            return HttpResponse(status=416, headers={"Content-Range": f"bytes */{size}"})
    response = StreamingHttpResponse(
        _blocks(file, start, end), content_type=content_type, status=206 if partial else 200
    )
    response["Accept-Ranges"] = "bytes"
    response["Content-Length"] = end - start
    if partial:
        response["Content-Range"] = f"bytes {start}-{end - 1}/{size}"
    if download_as:
        response["Content-Disposition"] = content_disposition_header(True, download_as) or ""
    return response


def temporary_response(file: IO[bytes], *, content_type: str, download_as: str) -> HttpResponseBase:
    """Send a file that was made for this request, and close it."""

    async def blocks() -> AsyncIterator[bytes]:
        with file:
            while block := await asyncio.to_thread(file.read, BLOCK_BYTES):
                yield block

    headers = {
        "Content-Length": str(file.seek(0, 2)),
        "Content-Disposition": content_disposition_header(True, download_as) or "",
    }
    file.seek(0)
    return StreamingHttpResponse(blocks(), content_type=content_type, headers=headers)


async def _blocks(file: FieldFile, start: int, end: int) -> AsyncIterator[bytes]:
    storage: Any = file.storage
    blocks = storage.blocks(file.name, start, end)
    try:
        while block := await asyncio.to_thread(next, blocks, b""):
            yield block
    finally:
        with contextlib.suppress(ValueError):  # a thread is still in it, and will let go of it
            blocks.close()
