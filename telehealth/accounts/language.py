"""Which language a person is addressed in. Staff, the API and the command get English."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone, translation

from telehealth.accounts.models import User


def has_a_choice(person: User) -> bool:
    return not person.is_staff


def language_of(person: User) -> str:
    """English stands in for a language that is not shipped."""
    try:
        wanted = person.language if has_a_choice(person) else ""
        return translation.get_supported_language_variant(wanted)
    except LookupError:
        return settings.LANGUAGE_CODE


def page_language(request: HttpRequest) -> str:
    """The browser decides for a visitor, and for someone whose record names no language."""
    user = getattr(request.user, "doer", None)
    if isinstance(user, User) and (user.language or not has_a_choice(user)):
        return language_of(user)
    return translation.get_language_from_request(request)


def speaking_to_visitor(request: HttpRequest, person: User) -> AbstractContextManager[object]:
    """For a page that an emailed link opens. What they chose on this browser comes first."""
    if person.language and settings.LANGUAGE_COOKIE_NAME not in request.COOKIES:
        return translation.override(language_of(person))
    return translation.override(translation.get_language_from_request(request))


def adopt_page_language(request: HttpRequest, person: User) -> None:
    """So that the emails are in the language in which they first read the pages."""
    language = translation.get_language_from_request(request)
    if not person.language and language != settings.LANGUAGE_CODE:
        person.language = language
        person.save(update_fields=["language"])


@contextmanager
def writing_to(person: User) -> Iterator[None]:
    with timezone.override(person.zone), translation.override(language_of(person)):
        yield
