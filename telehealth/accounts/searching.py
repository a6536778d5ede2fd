"""Finding people by what someone typed in a search box."""

import re

from django.db.models import Q
from django.http import HttpRequest

from telehealth.core.folding import fold
from telehealth.core.phones import dialled
from telehealth.spreadsheets.parsing import possible_days

_LONGEST_SEARCH = 150


def search_term(request: HttpRequest) -> str:
    return request.GET.get("q", "").replace("\0", "").strip()[:_LONGEST_SEARCH]


def matching_people(search: str) -> Q:
    """Every word is in the name, address, record number or phone, or is the date of birth."""
    found = Q()
    for word in search.replace(",", " ").split():
        places: list[tuple[str, object]] = [("folded_name__contains", fold(word) or word)]
        places += [("email__icontains", word), ("record_number__icontains", word)]
        if re.fullmatch(r"[0-9+()./-]+", word) and (digits := dialled(word).lstrip("+0")):
            places.append(("phone__contains", digits))
        if days := possible_days(word):
            places.append(("birth_date__in", days))
        found &= Q(*places, _connector=Q.OR)
    days = possible_days(search) if " " in search else []
    return found | Q(birth_date__in=days) if days else found
