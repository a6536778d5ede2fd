"""Django's JavaScript catalogue, in the language of the page that asks for it."""

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import translation
from django.views.decorators.cache import cache_control
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import conditional_page
from django.views.i18n import JavaScriptCatalog


def shipped(language: str | None) -> str:
    """Return a language that a page named if it is shipped, and otherwise English."""
    return language if language and language in dict(settings.LANGUAGES) else settings.LANGUAGE_CODE


@login_not_required
@gzip_page
@conditional_page
@cache_control(no_cache=True)
def script_catalog(request: HttpRequest) -> HttpResponseBase:
    with translation.override(shipped(request.GET.get("language"))):
        return JavaScriptCatalog.as_view(packages=["telehealth.languages"])(request)
