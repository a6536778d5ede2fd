"""What every page with a form shares."""

from django.http import HttpRequest, QueryDict


def posted(request: HttpRequest) -> QueryDict | None:
    """Return the data to bind a form to, or None when the page is only being read."""
    return request.POST if request.method == "POST" else None
