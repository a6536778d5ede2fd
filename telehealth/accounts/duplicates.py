"""Finding patients who may be the same person as a new one."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from datetime import date
from itertools import combinations

from django.db.models import Q
from rapidfuzz import fuzz

from telehealth.accounts.models import User
from telehealth.accounts.policy import known_patients
from telehealth.core.folding import fold

_ALIKE_PERCENT = 80
_MOST_COMPARED = 60
_MOST_FOUND = 10
_MOST_WORDS = 6


def folded(name: str) -> str:
    """Return a name without its case, accents, punctuation or the order of its words."""
    return " ".join(sorted(re.findall(r"\w+", fold(name))))


class Lookalikes:
    """Finds a like name with the same birthday, or the same name where the birthday cannot tell.

    Lists often give hundreds of people one made-up birthday. So a name is compared with a fixed
    number of them: those who share its rarest words, or those words less one letter.
    """

    def __init__(self, people: Iterable[User]) -> None:
        self._by_name: dict[Hashable, list[User]] = defaultdict(list)
        self._by_birth: dict[Hashable, list[tuple[str, User]]] = defaultdict(list)
        for person in people:
            self.add(person)

    def add(self, person: User) -> None:
        name, born = folded(person.name), person.birth_date
        self._by_name[name].append(person)
        self._by_name[name, _either_way(born)].append(person)
        entry = (name, person)
        for key in set(_keys(name, born)):
            self._by_birth[key].append(entry)

    def of(self, name: str, born: date | None) -> list[User]:
        name = folded(name)
        same = [(name, _either_way(born)), (name, None)] if born else [name]
        found = [one for key in same for one in self._by_name.get(key, ())[:_MOST_FOUND]]
        compared: dict[int, tuple[str, User]] = {}
        for group in sorted((self._by_birth.get(key, ()) for key in _keys(name, born)), key=len):
            for entry in group[: _MOST_COMPARED - len(compared)]:
                compared[id(entry)] = entry
        found += [one for other, one in compared.values() if _alike(name, other)]
        return list(dict.fromkeys(found))[:_MOST_FOUND]


def likely_duplicates(user: User, name: str, born: date | None) -> list[User]:
    """Among the patients whom the user may know of."""
    near = Q(folded_name__contains=max(folded(name).split(), key=len, default=fold(name)))
    candidates = known_patients(user).filter(near | Q(birth_date=born) if born else near)
    return Lookalikes(candidates.only("name", "birth_date", "email", "phone", "role")).of(
        name, born
    )


def is_same_person(one: User, other: User) -> bool:
    """Say whether two people with one mailbox are one: a parent and child may share a name."""
    days = {one.birth_date, other.birth_date} - {None}
    return folded(one.name) == folded(other.name) and len(days) < 2


def described(person: User) -> str:
    day = person.birth_date
    born = f"born {day.day} {day:%B %Y}" if day else "no date of birth"
    return f"{person.name} ({born}, {person.email or person.phone or 'no email'})"


def _either_way(day: date | None) -> Hashable:
    """Day and month are often swapped."""
    return day and (day.year, frozenset((day.day, day.month)))


def _keys(name: str, born: date | None) -> Iterator[Hashable]:
    if born is None:
        return
    words = name.split()[:_MOST_WORDS]
    yield born
    yield from ((born, pair) for pair in combinations(words, 2))
    for word in words:
        yield born, word
        yield from ((born, word[:at] + word[at + 1 :]) for at in range(len(word)))


def _alike(one: str, other: str) -> bool:
    return fuzz.ratio(one, other) >= _ALIKE_PERCENT or len({*one.split()} & {*other.split()}) > 1
