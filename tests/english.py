"""Noticing English on a page that should be in Spanish."""

import gettext
import re
from functools import cache
from html.parser import HTMLParser

from django.conf import settings

SPOKEN_ATTRIBUTES = ("aria-label", "alt", "title", "placeholder", "data-label", "data-guide")
# What people typed, addresses, devices' names, and the other language's own name on its button.
_NOT_OURS = re.compile(
    r"\d (Ago|May) \d|"  # two Spanish months are English words when shortened
    r"(Kin of )?Test( [A-Z]\w+)*|\S+@\S+|https?://\S+|Fake [\w ]+|\S+\.y4m|English"
)
_MARKUP = re.compile(r"%\(\w+\)s|\{\w+\}|<[^>]*>")


def _words(text):
    return set(re.findall(r"[^\W\d_]{2,}", _MARKUP.sub(" ", text).lower()))


@cache
def _english_words():
    """Every word of the catalogues' English that none of their Spanish has."""
    english, spanish = set(), set()
    for domain in ("django", "djangojs"):
        catalogue = gettext.translation(domain, settings.LOCALE_PATHS[0], ["es"])._catalog
        for key, translation in catalogue.items():
            if key:
                english |= _words(key if isinstance(key, str) else key[0])
                spanish |= _words(translation)
    return english - spanish - {"factor"}  # allauth's Spanish has it


def in_english(texts, typed=()):
    """Those of the texts that hold an English word, apart from the strings in `typed`."""

    def ours(text):
        for string in typed:
            text = text.replace(string, " ")
        return _NOT_OURS.sub(" ", text)

    return sorted({text.strip() for text in texts if _words(ours(text)) & _english_words()})


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.texts, self._is_spoken = [], True

    def handle_starttag(self, tag, attrs):
        named = dict(attrs)
        # A time zone's name, and a language's own, are the same for everyone.
        self._is_spoken = tag != "script" and not (tag == "option" and self._is_a_list_of_names)
        if tag == "select":
            self._is_a_list_of_names = named.get("name") in ("time_zone", "language")
        self.texts += [named[name] for name in SPOKEN_ATTRIBUTES if named.get(name)]

    def handle_data(self, data):
        if self._is_spoken:
            self.texts.append(data)


def texts_of(html):
    """All that a page could show or say, with its hidden parts and its templates."""
    reader = _Reader()
    reader.feed(html)
    return reader.texts
