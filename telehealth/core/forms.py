"""What every page with a form shares."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ValidationError
from django.forms import BaseForm
from django.http import HttpRequest, QueryDict


def posted(request: HttpRequest) -> QueryDict | None:
    """Return the data to bind a form to, or None when the page is only being read."""
    return request.POST if request.method == "POST" else None


@contextmanager
def errors_in(form: BaseForm) -> Iterator[None]:
    """Show a service's refusal as the form's own error."""
    try:
        yield
    except ValidationError as error:
        form.add_error(None, error)
