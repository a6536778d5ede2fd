from django.http import HttpRequest, HttpResponse
from django.utils import timezone, translation

from telehealth.accounts.language import page_language
from telehealth.accounts.models import User
from telehealth.core.middleware import View
from telehealth.languages.catalog import shipped


def own_time_zone(get_response: View) -> View:
    """Pages show and read times in their reader's zone. The API keeps to UTC."""

    def respond(request: HttpRequest) -> HttpResponse:
        if request.path.startswith("/api/") or not isinstance(request.user, User):
            return get_response(request)
        with timezone.override(request.user.doer.zone):
            return get_response(request)

    return respond


def own_language(get_response: View) -> View:
    """Answer a page in its reader's language. The API keeps to English, unless a page calls it."""

    def respond(request: HttpRequest) -> HttpResponse:
        is_api = request.path.startswith("/api/")
        named = shipped(request.headers.get("X-Page-Language"))
        with translation.override(named if is_api else page_language(request)):
            return get_response(request)

    return respond
