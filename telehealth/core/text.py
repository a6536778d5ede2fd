"""People's text, as a search term and as a spreadsheet's cell."""

import csv
import io
import re
from collections.abc import Iterable

from django.db.models import Q
from django.http import HttpRequest

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_LONGEST_SEARCH = 150


def spreadsheet_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers do not."""
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Encode it as `utf-8-sig`, or Excel will garble anything but ASCII."""
    text = io.StringIO()
    csv.writer(text).writerows(map(spreadsheet_cell, row) for row in rows)
    return text.getvalue()


def search_term(request: HttpRequest) -> str:
    return request.GET.get("q", "").replace("\0", "").strip()[:_LONGEST_SEARCH]


def matching_people(search: str) -> Q:
    """Every word is in the name or the address, in any order and case."""
    found = Q()
    for word in search.replace(",", " ").split():
        # SQLite's LIKE ignores case in ASCII alone.
        name = Q(name__icontains=word) if word.isascii() else Q(name__iregex=re.escape(word))
        found &= name | Q(email__icontains=word)
    return found
