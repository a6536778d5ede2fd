"""What is done to every answer on its way out."""

from collections.abc import Callable

from django.db import connection
from django.http import HttpRequest, HttpResponse

View = Callable[[HttpRequest], HttpResponse]

# Plotly sets inline styles and draws heat maps as data URLs. No script may be inline.
_CONTENT_SECURITY_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "media-src 'self' blob:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'"
)


def release_database(get_response: View) -> View:
    """Django would keep the connection until the last byte has reached a slow client."""

    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if not connection.in_atomic_block:
            connection.close()
        return response

    return respond


def protective_headers(get_response: View) -> View:
    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.setdefault("Content-Security-Policy", _CONTENT_SECURITY_POLICY)
        # Health data must not stay in a shared computer's cache after logging out.
        response.setdefault("Cache-Control", "no-store")
        return response

    return respond
