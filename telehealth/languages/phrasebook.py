"""Translating English that is already written: results, advice, and the API's refusals.

The pipelines know no Django, and what they say is stored and sent in English. It is translated
as it is shown, a sentence at a time. In the catalogue `{name}` stands for any words, which are
translated in their turn. `static/core/language.js` does the same in the browser.
"""

import re
from functools import cache

from django.conf import settings
from django.utils.translation import get_language

from telehealth.languages.catalog import phrases

HOLE = re.compile(r"\{(\w+)\}")
BETWEEN_SENTENCES = re.compile(r"(?<=[.?!]) (?=[A-Z0-9{])")
_WITHIN_A_SENTENCE = r"((?:(?!\. ).)*?)"
_BETWEEN_LABELS = re.compile(r"(: |, | · )")


def translated(text: str) -> str:
    """A sentence that the catalogue lacks stays in English, so no warning is ever lost."""
    language = get_language() or settings.LANGUAGE_CODE
    return text if language == settings.LANGUAGE_CODE else _translated(text, language)


def _translated(text: str, language: str) -> str:
    sentences, said = BETWEEN_SENTENCES.split(text), []
    while sentences:
        for count in range(len(sentences), 0, -1):
            if found := _phrase(" ".join(sentences[:count]), language):
                break
        said.append(found or _labels(sentences[0], language))
        del sentences[:count]
    return " ".join(said)


def _phrase(text: str, language: str) -> str | None:
    book = phrases(language)
    if found := book.get(text):
        return found
    if found := book.get(text[:1].upper() + text[1:]):
        return found[0].lower() + found[1:]
    for pattern, names, translation in _patterns(language):
        if match := pattern.fullmatch(text):
            words = (_phrase(one, language) or _labels(one, language) for one in match.groups())
            return translation.format_map(dict(zip(names, words, strict=True)))
    return None


def _labels(text: str, language: str) -> str:
    """A title such as `Heart sound (phone): Aortic area, sitting`."""
    if text.endswith(".") or not _BETWEEN_LABELS.search(text):
        return text
    return "".join(_phrase(part, language) or part for part in _BETWEEN_LABELS.split(text))


@cache
def _patterns(language: str) -> list[tuple[re.Pattern[str], list[str], str]]:
    """Those with the most words of their own come first."""
    holed = [english for english in phrases(language) if HOLE.search(english)]
    return [
        (
            re.compile(_WITHIN_A_SENTENCE.join(map(re.escape, HOLE.split(english)[::2]))),
            HOLE.findall(english),
            phrases(language)[english],
        )
        for english in sorted(holed, key=lambda english: -len(HOLE.sub("", english)))
    ]
