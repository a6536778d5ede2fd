"""Conventions of the API."""

from typing import Any

from django.conf import settings
from django.core.exceptions import (
    RequestDataTooBig,
    TooManyFieldsSent,
    TooManyFilesSent,
    ValidationError,
)
from rest_framework import exceptions, serializers, views
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.response import Response

from telehealth.core.disk import LowDiskError
from telehealth.languages.text import translated

UUID_PATTERN = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"


def handle_exception(error: Exception, context: dict[str, object]) -> Response | None:
    """Services refuse with Django's `ValidationError`; the API answers it with 400."""
    if isinstance(error, LowDiskError):
        return Response(
            {"detail": translated(error.messages[0])}, 507, headers={"Retry-After": "60"}
        )
    if isinstance(error, ValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(_translated(error)))
    elif isinstance(error, RequestDataTooBig):
        limit_mb = settings.DATA_UPLOAD_MAX_MEMORY_SIZE / (1 << 20)
        detail = f"The body, apart from any file, is over the limit of {limit_mb:g} MB."
        return Response({"detail": detail}, status=413)
    elif isinstance(error, TooManyFieldsSent | TooManyFilesSent):
        error = exceptions.ParseError(
            f"The request is over the limit of {settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields "
            f"or {settings.DATA_UPLOAD_MAX_NUMBER_FILES} files."
        )
    return views.exception_handler(error, context)


def _translated(error: ValidationError) -> ValidationError:
    if not hasattr(error, "error_dict"):
        return ValidationError([*map(translated, error.messages)])
    fields = error.message_dict
    return ValidationError({name: [*map(translated, fields[name])] for name in fields})


def validated(serializer: type[serializers.Serializer[Any]], data: Any, **more: Any) -> Any:
    checked = serializer(data=data, **more)
    checked.is_valid(raise_exception=True)
    return checked.validated_data


class AnyContent(DefaultContentNegotiation):
    """For actions that answer with a file, whatever the client says it accepts."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type
