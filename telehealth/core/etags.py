"""`ETag` and `If-Match`, for every API route that takes PUT or PATCH."""

import hashlib
from typing import Any

from django.db import transaction
from rest_framework import exceptions
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from telehealth.core.editing import hold

_EDITS = ("PUT", "PATCH", "DELETE")


class PreconditionFailed(exceptions.APIException):
    status_code = 412
    default_detail = "It has changed since you read it, so nothing was saved. Read it again."


class VersionedView(APIView):
    """A view whose version is a digest of what its GET answers. `get_object` is the row to lock."""

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        if request.method not in _EDITS or "If-Match" not in request.headers:
            return super().dispatch(request, *args, **kwargs)
        with transaction.atomic():
            return super().dispatch(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        wanted = request.headers.get("If-Match", "*")
        if request.method in _EDITS and self._is_editable and wanted != "*":
            view: Any = self
            hold(view.get_object())
            # A proxy that compresses adds to the tag, so the digest is looked for inside it.
            if _digest(view.get(request, *args, **kwargs).data) not in wanted:
                raise PreconditionFailed

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        if self._is_editable and isinstance(response, Response) and response.status_code == 200:
            response["ETag"] = f'"{_digest(response.data)}"'
        return super().finalize_response(request, response, *args, **kwargs)

    @property
    def _is_editable(self) -> bool:
        return hasattr(self, "put") or hasattr(self, "patch")


def _digest(data: Any) -> str:
    return hashlib.sha256(JSONRenderer().render(data)).hexdigest()[:32]
