"""People's text, as a search term and in a sentence."""

import re

from django.db.models import Q
from django.http import HttpRequest

_LONGEST_SEARCH = 150
_DIRECTION_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")


def search_term(request: HttpRequest) -> str:
    return request.GET.get("q", "").replace("\0", "").strip()[:_LONGEST_SEARCH]


def matching_people(search: str) -> Q:
    """Every word is in the name or the address, in any order and case."""
    found = Q()
    for word in search.replace(",", " ").split():
        # SQLite's LIKE ignores case in ASCII alone, and its regular expressions are slow.
        forms = {word} if word.isascii() else {word, word.lower(), word.title(), word.upper()}
        names = (("name__icontains", form) for form in sorted(forms))
        found &= Q(*names, ("email__icontains", word), _connector=Q.OR)
    return found


def isolated(text: str) -> str:
    """A name set in a sentence, so that its direction cannot reorder the words around it."""
    return f"\u2068{_DIRECTION_CONTROLS.sub('', text)}\u2069"
