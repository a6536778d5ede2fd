"""Paging for the API's lists and the pages' tables."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest
from rest_framework.pagination import PageNumberPagination


class Pagination(PageNumberPagination):
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 200


def page_of(request: HttpRequest, rows: Any, per_page: int = 25) -> Page[Any]:
    """The page that the request asks for. `core/pager.html` draws its links."""
    return Paginator(rows, per_page).get_page(request.GET.get("page"))
