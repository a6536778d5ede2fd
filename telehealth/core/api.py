"""Conventions of the API."""

from typing import Any

from django.core.exceptions import ValidationError
from rest_framework import exceptions, serializers, views
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.response import Response

UUID_PATTERN = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """Services refuse with Django's `ValidationError`; the API answers it with 400."""
    if isinstance(error, ValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    return views.exception_handler(error, context)


def validated(serializer: type[serializers.Serializer[Any]], data: Any, **more: Any) -> Any:
    checked = serializer(data=data, **more)
    checked.is_valid(raise_exception=True)
    return checked.validated_data


class AnyContent(DefaultContentNegotiation):
    """For actions that answer with a file, whatever the client says it accepts."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type
