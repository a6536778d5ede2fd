"""Paging for the API's lists and the pages' tables."""

from dataclasses import dataclass
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest
from rest_framework.pagination import PageNumberPagination


class Pagination(PageNumberPagination):
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 200


@dataclass(frozen=True)
class KeysFirst:
    """Rows for a paginator. It sorts their keys, which an index holds, and then reads one page."""

    found: QuerySet[Any]
    related: tuple[str, ...]

    def count(self) -> int:
        return self.found.count()

    def __getitem__(self, span: slice) -> list[Any]:
        return self.rows(list(self.found.values_list("pk", flat=True)[span]))

    def rows(self, keys: list[Any]) -> list[Any]:
        rows = self.found.model.objects.select_related(*self.related).order_by().in_bulk(keys)
        return [rows[key] for key in keys if key in rows]


def page_of(request: HttpRequest, rows: Any, per_page: int = 25) -> Page[Any]:
    """The page that the request asks for. `core/pager.html` draws its links."""
    return Paginator(rows, per_page).get_page(request.GET.get("page"))


class _Uncounted(Paginator):
    is_uncounted = True
    count = 0


def uncounted_page_of(request: HttpRequest, rows: Any, per_page: int = 25) -> Page[Any]:
    """The same, for a list too long to count each time. Past its end, it gives the first page."""
    asked = request.GET.get("page", "")
    number = max(1, int(asked)) if asked.isdecimal() and len(asked) < 8 else 1
    found = list(rows[(number - 1) * per_page : number * per_page + 1])
    if not found and number > 1:
        number, found = 1, list(rows[0 : per_page + 1])
    paginator = _Uncounted([], per_page)
    paginator.count = (number - 1) * per_page + len(found)
    return Page(found[:per_page], number, paginator)
