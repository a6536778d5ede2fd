"""Finding patients who may be the same person as a new one."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from difflib import SequenceMatcher

from django.db.models import Q

from telehealth.accounts.models import User
from telehealth.accounts.policy import known_patients

_ALIKE = 0.8


def folded(name: str) -> str:
    """Without case, accents, punctuation or the order of its words."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(one for one in letters if not unicodedata.combining(one) and one not in "'’")
    return " ".join(sorted(re.findall(r"\w+", plain)))


class Lookalikes:
    """A like name with the same birthday, or the same name where the birthday cannot tell."""

    def __init__(self, people: Iterable[User]) -> None:
        self._by_name: dict[str, list[User]] = defaultdict(list)
        self._by_birth: dict[date | None, list[User]] = defaultdict(list)
        for person in people:
            self.add(person)

    def add(self, person: User) -> None:
        self._by_name[folded(person.name)].append(person)
        self._by_birth[person.birth_date].append(person)

    def of(self, name: str, born: date | None) -> list[User]:
        name = folded(name)
        found = [one for one in self._by_name[name] if _may_be_one_day(born, one.birth_date)]
        twins = self._by_birth[born] if born else []
        return found + [one for one in twins if one not in found and _alike(name, folded(one.name))]


def likely_duplicates(user: User, name: str, born: date | None) -> list[User]:
    """Among the patients whom the user may know of."""
    near = Q(birth_date=born) if born else Q(pk=None)
    for word in {*name.split(), *folded(name).split()}:
        near |= Q(name__icontains=word)
    candidates = known_patients(user).filter(near)
    return Lookalikes(candidates.only("name", "birth_date", "email", "role")).of(name, born)


def described(person: User) -> str:
    day = person.birth_date
    born = f"born {day.day} {day:%B %Y}" if day else "no date of birth"
    return f"{person.name} ({born}, {person.email})"


def _may_be_one_day(one: date | None, other: date | None) -> bool:
    """Day and month are often swapped."""
    if one is None or other is None:
        return True
    return one.year == other.year and {one.day, one.month} == {other.day, other.month}


def _alike(one: str, other: str) -> bool:
    shared = set(one.split()) & set(other.split())
    return len(shared) > 1 or SequenceMatcher(None, one, other).ratio() >= _ALIKE
