"""The language that a person prefers: any BCP 47 tag, whether or not the pages have it.

`langcodes` is imported where it is needed, since it is slow to load.
"""

import re
from functools import cache, lru_cache

from django.conf import global_settings
from django.conf.locale import LANG_INFO
from django.core.exceptions import ValidationError

_DJANGO_NAMES = dict(global_settings.LANGUAGES)
_LISTED_FROM_SPEAKERS = 1_000_000
_ALSO_LISTED = ("ase", "bfi", "cmn", "hmn", "kar", "tl")
_SEVERAL = re.compile(r"[,;/&+]|\b(?:and|or)\b", re.IGNORECASE)


def is_language_tag(text: str) -> bool:
    if text.lower() in _DJANGO_NAMES:
        return True
    import langcodes

    return bool(re.fullmatch(r"[a-zA-Z]{2,3}(-\w+)*", text, re.ASCII)) and langcodes.tag_is_valid(
        text
    )


def validate_language(tag: str) -> None:
    if not is_language_tag(tag):
        raise ValidationError(f"{tag} is not a language tag, such as so, yue or pt-BR.")


def language_name(tag: str) -> str:
    """Return its name in English."""
    if not tag or tag in _DJANGO_NAMES:
        return _DJANGO_NAMES.get(tag, "")
    import langcodes

    return langcodes.get(tag, normalize=False).display_name()


@lru_cache(maxsize=1000)
def tag_for(text: str) -> str | None:
    """Return the tag that is, or whose name in any language is, this text."""
    import langcodes

    for tag, name in _DJANGO_NAMES.items():
        if text.casefold() in (name.casefold(), str(LANG_INFO[tag].get("name_local")).casefold()):
            return tag
    if is_language_tag(tag := text.replace("_", "-")):
        return (tag if len(tag) != 3 else langcodes.standardize_tag(tag)).lower()
    try:
        return None if _SEVERAL.search(text) else str(langcodes.find(text)).lower()
    except LookupError:
        return None


@cache
def listed_languages(reader: str) -> list[tuple[str, str]]:
    """Return the choices of a form, each named in the reader's language and in its own."""
    import langcodes
    from language_data import population_data  # type: ignore[import-untyped]

    speakers = population_data.LANGUAGE_SPEAKING_POPULATION
    common = (tag for tag, n in speakers.items() if "-" not in tag and n > _LISTED_FROM_SPEAKERS)
    choices = []
    for tag in {*_DJANGO_NAMES, *_ALSO_LISTED, *common}:
        language = langcodes.get(tag, normalize=False)
        name = language.display_name(reader)
        own = str(LANG_INFO.get(tag, {}).get("name_local") or language.autonym())
        choices.append((tag, name if name.casefold() == own.casefold() else f"{name} · {own}"))
    return sorted(choices, key=lambda choice: choice[1].casefold())
